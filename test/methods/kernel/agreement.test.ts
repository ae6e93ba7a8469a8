import { expect, test } from 'vitest';
import { policyOf, solve } from '../../support/solve.js';
import { solveWith } from './models.js';

test('kernel and regress-later agree on a model with no closed form', async () => {
  const model = {
    time: { horizon: 1, steps: 8, discountRate: 0.1 },
    state: { x: { initial: 0.5, drift: 'sin(2 * x) + u', volatility: '0.5 + 0.2 * u', range: [-3, 3] } },
    controls: { u: { min: -1, max: 1 } },
    minimize: { running: 'sqrt(1 + 4 * x^2) + u^2', terminal: 'x^2' },
  };
  const evaluate = { 'evaluate.paths': 4000 };
  const kernel = await solveWith(model, { paths: 500, quantiser: 16 }, evaluate);
  const later = await solve(model, { solver: { method: 'regress-later', paths: 4000 }, ...evaluate });
  expect(Math.abs(kernel.value / later.value - 1)).toBeLessThan(0.0005);
  const stderr = Math.hypot(kernel.policy.stderr, later.policy.stderr);
  expect(Math.abs(kernel.policy.value - later.policy.value)).toBeLessThan(4 * stderr);

  const [first, second] = [await policyOf(kernel), await policyOf(later)];
  for (const x of [-0.6, -0.2, 0.1, 0.5])
    expect(Math.abs(first(4, [x]).control[0] - second(4, [x]).control[0])).toBeLessThan(0.01);
});

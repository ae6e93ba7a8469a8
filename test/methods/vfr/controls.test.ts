import { expect, test } from 'vitest';
import { fitOnly } from './models.js';

test('a narrow best control beside its bound is found at every point', async () => {
  const [rate, variance] = [0.5, 0.25];
  const { value, warnings } = await fitOnly({
    time: { horizon: 'infinite', discountRate: rate },
    state: {
      x: { initial: 0.5, drift: '-x', volatility: Math.sqrt(variance), range: [-2, 2] },
      y: { initial: 0, drift: '-y', volatility: 0.7, range: [-3, 3] },
    },
    controls: { u: { min: 0, max: 1 } },
    minimize: { running: 'x^2 + (u - 0.7)^2 - 2 * exp(-(u / 0.05)^2)' },
    solver: { paths: 128, rounds: 0, timeStep: 0.5 },
  });
  // The control moves nothing, so its best cost is a constant beside the discounted square of x.
  const costs = Array.from({ length: 10_001 }, (_, i) => (i / 1e4 - 0.7) ** 2 - 2 * Math.exp(-((i / 500) ** 2)));
  expect(value).toBeCloseTo((0.5 ** 2 + variance / rate) / (rate + 2) + Math.min(...costs) / rate, 4);
  expect(warnings).toEqual([]);
});

import { expect, test } from 'vitest';
import { alongDirections } from '../../src/report/directions.js';
import { viewOf } from '../../src/report/view.js';
import { encodeJob } from '../../src/stage/codec.js';
import { solve } from '../support/solve.js';

test('the first direction is the mixture that the reward reads, and the policy switches on along it', async () => {
  const { job, outcome } = await solve({
    time: { horizon: 1, steps: 6 },
    state: { x: { size: 6, initial: 0, process: 'ou', reversion: 2, mean: 0, volatility: 1 } },
    regimes: { on: { from: 0, to: 1, initial: 0 } },
    maximize: { running: 'on * dot([0.02, 0.8, 0.02, 0.02, -0.6, 0.02], x)', switch: -0.05 },
    solver: { paths: 2000 },
    evaluate: { paths: 500 },
  });
  const { view, findings } = alongDirections(await viewOf({ encodedJob: encodeJob(job), outcome }));
  const [, first, second] = /^led by x\[1\] \((.*?)\), x\[4\] \((.*?)\)/.exec(findings[0][2]).map(Number);
  expect(first).toBeCloseTo(0.8, 1);
  expect(second).toBeCloseTo(-0.6, 1);
  const { state } = view.typicalAt(3);
  const points = [-2, 2].map((score) => ({ state: state.with(0, score), regime: [0] }));
  expect(view.policy.choose(3, points).map(({ regime }) => regime[0])).toEqual([0, 1]);
});

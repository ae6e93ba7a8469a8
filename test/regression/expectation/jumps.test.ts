import { describe, expect, test } from 'vitest';
import { solve } from '../../support/solve.js';

const jumping = (jump: string, method: string, time = {}) => ({
  time: { horizon: 3, steps: 3, ...time },
  noise: { luck: 'uniform', w: 'normal', z: 'normal' },
  state: { x: { initial: 0, next: `x + 0.3 * w + ${jump}`, range: [-8, 10] } },
  maximize: { terminal: 'x^2' },
  solver: { method, paths: 1024 },
  evaluate: { paths: 0 },
});

/** Of a sum of independent steps, from the first two moments of each one's jump. */
const meanSquare = (jumps: [mean: number, square: number][]) =>
  jumps.reduce((total, [mean, square]) => total + 0.09 + square - mean ** 2, 0) +
  jumps.reduce((total, [mean]) => total + mean, 0) ** 2;

describe.each(['regress-later', 'kernel'])('%s', (method) => {
  test.each([
    ['if(luck < 0.003, 3, 0)', () => [0.009, 0.027]],
    ['2 * (luck > 0.98) - 2 * (luck < 0.01 * (1 + t))', (t) => [0.02 - 0.02 * t, 0.12 + 0.04 * t]],
    ['3 * (z > 2)', () => [3 * 0.02275013, 9 * 0.02275013]],
  ])('gives the jump %s its exact chance', async (jump, momentsAt) => {
    const { value, warnings } = await solve(jumping(jump, method));
    expect(value / meanSquare([0, 1, 2].map(momentsAt))).toBeCloseTo(1, 2);
    expect(warnings).toEqual([]);
  });

  test('warns of a jump whose draw also sets its size', async () => {
    const { warnings } = await solve(jumping('if(luck < 0.02, 100 * luck, 0)', method));
    expect(warnings).toContainEqual(expect.stringMatching(/jumps with luck.*only roughly/));
  });
});

test('regress-later weighs the jumps of every substep', async () => {
  const { value } = await solve(
    jumping('if(luck < 0.01, 2, 0)', 'regress-later', { horizon: 1, steps: 1, substeps: 3 }),
  );
  expect(value / meanSquare(Array(3).fill([0.02, 0.04]))).toBeCloseTo(1, 2);
});

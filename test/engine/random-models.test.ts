import { expect, test } from 'vitest';
import { drawModel, judge } from '../../bench/random-models/draw.mjs';
import { solve } from '../support/solve.js';

/** A slice of `bench/random-models.mjs`: quick seeds that cover every contract, one and two factors, and jumps. */
test.each([0, 3, 17, 22, 52, 69])(
  'random model %i agrees with an independent grid, and does not warn',
  async (seed) => {
    const drawn = drawModel(seed);
    const result = await solve(drawn.model, { 'evaluate.baselines': false });
    const { error, exact, slack } = judge(result, drawn);
    const { low, high } = result.interval;
    expect(result.warnings).toEqual([]);
    expect(error).toBeLessThan(0.002);
    // Twice the interval's reach, so that chance does not fail the test.
    expect(Math.abs(exact - (low + high) / 2)).toBeLessThan(high - low + slack);
  },
);

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { powerOfTwo } from '../../src/stage/counts.js';
import { affordable, doublings, finestAffordable } from '../../src/stage/sizes.js';

const counts = fc.integer({ min: 1, max: 300 });

test('an affordable count is the largest power of two within the budget and the limits, and never below the least', () => {
  const agrees = (budget, least, most) => {
    const fitting = [1, 2, 4, 8, 16, 32, 64, 128, 256].filter((count) => 0.5 * count <= budget && count <= most);
    expect(affordable(budget, 0.5, { least, most }, powerOfTwo)).toBe(Math.max(least, ...fitting));
  };
  fc.assert(fc.property(counts, counts, counts, agrees), { seed: 1 });
});

test.each([
  [1e6, 96],
  [48 * 48, 48],
  [48 * 48 - 1, 24],
  [0, 24],
])('a budget of %i pays for the square of %i, of the doublings from 24 to 100', (budget, size) => {
  expect(finestAffordable(budget, (own) => own * own, doublings(24, 100))).toBe(size);
});

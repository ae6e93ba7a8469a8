import fc from 'fast-check';
import { expect, test } from 'vitest';
import { MAX_SOBOL_DIMENSION, sobolSequence } from '../../src/regression/sobol.js';

test('point 1000 is the one that SciPy gives', () => {
  const sobol = sobolSequence(MAX_SOBOL_DIMENSION);
  const in1024ths = Array.from({ length: MAX_SOBOL_DIMENSION }, (_, axis) => Math.floor(1024 * sobol(1000, axis)));
  expect(in1024ths).toEqual([
    225, 99, 531, 693, 287, 929, 47, 921, 513, 71, 87, 261, 165, 393, 147, 379, 737, 353, 1015, 743, 535, 563, 973, 553,
    597, 929, 41, 1003, 61, 349, 151, 149,
  ]);
});

test('any aligned run of 64 points has one in each square of an 8 by 8 grid, however it is shifted', () => {
  const word = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const property = fc.property(fc.nat(2 ** 26 - 1), word, word, (run, first, second) => {
    const sobol = sobolSequence(2, [first, second]);
    const square = (index) => 8 * Math.floor(8 * sobol(index, 0)) + Math.floor(8 * sobol(index, 1));
    expect(new Set(Array.from({ length: 64 }, (_, i) => square(64 * run + i))).size).toBe(64);
  });
  fc.assert(property, { seed: 1 });
});

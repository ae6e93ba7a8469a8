import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sortSample } from '../../src/simulate/sort.js';

const NUMBERS = {
  spread: fc.integer().map((x) => x / 7),
  repeated: fc.constantFrom(-1, 0, 2.5, 2.5000001),
  'heavy-tailed': fc.integer({ min: -300, max: 300 }).map((x) => 1.5 ** x),
  extreme: fc.double({ noNaN: true }).map((x) => x + 0),
};

test.each(Object.keys(NUMBERS))('a sample of %s numbers is sorted as the built-in sorts it', (kind) => {
  const property = fc.property(fc.array(NUMBERS[kind], { maxLength: 600, size: 'max' }), (numbers) => {
    expect(sortSample(Float64Array.from(numbers))).toEqual(Float64Array.from(numbers).sort());
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesOf } from '../../src/store/files.js';
import { pack, packRows, unpack, unpackRows } from '../../src/store/packing.js';

const bitsOf = (arrays) => arrays.map((values) => Buffer.from(bytesOf(values)).toString('hex'));

test('packing keeps every bit of any arrays', async () => {
  const multiples = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.integer({ min: -(2 ** 50), max: 2 ** 50 }));
  const onGrain = fc
    .tuple(fc.array(fc.oneof(multiples, fc.constantFrom(0, -Infinity))), fc.integer({ min: -140, max: 140 }))
    .map(([values, power]) => Float64Array.from(values, (value) => value * 2 ** power));
  const arrays = fc.array(fc.oneof(onGrain, onGrain, fc.float64Array()), { maxLength: 4 });
  const property = fc.asyncProperty(arrays, arrays, fc.integer({ min: 1, max: 9 }), async (inRows, others, row) => {
    const [first, second] = [inRows, others].map((some) => some.map(({ length }) => new Float64Array(length)));
    expect(await unpack(Buffer.concat(await pack(inRows, others, row)), first, second, row)).toBe(true);
    expect(bitsOf([...first, ...second])).toEqual(bitsOf([...inRows, ...others]));
    expect(bitsOf(inRows.map((values) => unpackRows(packRows(values, row))))).toEqual(bitsOf(inRows));
  });
  await fc.assert(property, { seed: 1, numRuns: 80 });
});

test('packing keeps the arrays of many frames apart', async () => {
  const arrays = Array.from({ length: 8 }, (_, i) => new Float64Array(300_000).fill(1e-60 * (i + 1)));
  const read = arrays.map(({ length }) => new Float64Array(length));
  expect(await unpack(Buffer.concat(await pack(arrays, [], 10)), read, [], 10)).toBe(true);
  for (const [i, values] of arrays.entries()) expect(Buffer.compare(bytesOf(read[i]), bytesOf(values))).toBe(0);
});

test('the packed bytes of stored format 2 still read as they were written', async () => {
  const stored = 'NwAAAAsZgH4OBgMBgAAPkPiCrRaH8IXaLACamZmZmZm5P5qZmZmZmck/nHUAiDzkN34AAAAAAAAAAAMMAAAAiwOAGC1EVPshCUAD';
  const [inRows, other] = [new Float64Array(12), new Float64Array(1)];
  expect(await unpack(Buffer.from(stored, 'base64'), [inRows], [other], 4)).toBe(true);
  expect([...inRows, ...other]).toEqual([1.5, 2, 2.25, 0, -Infinity, -7, 3e9, 4, 0.1, 0.2, 1e300, 0, Math.PI]);
});

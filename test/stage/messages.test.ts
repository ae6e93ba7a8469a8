import fc from 'fast-check';
import { expect, test } from 'vitest';
import { liesWithin, tasksOf } from '../../src/stage/messages.js';

test('ranges lie within others exactly when each of their tasks can be struck off once', () => {
  const ranges = (longest) =>
    fc.array(fc.record({ first: fc.nat(12), count: fc.integer({ min: 1, max: longest }) }), { maxLength: 4 });
  const property = fc.property(ranges(4), ranges(9), (parts, whole) => {
    const left = new Set(tasksOf(whole));
    expect(liesWithin(parts, whole)).toBe([...tasksOf(parts)].every((task) => left.delete(task)));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stretchesOf } from '../../../src/decide/levels/stretches.js';

const pin = fc.record({ level: fc.double({ min: -1, max: 11, noNaN: true }), jumps: fc.boolean() });
const pins = fc.uniqueArray(pin, { maxLength: 12, selector: ({ level }) => Math.round(1000 * level) });

test('stretches use every point in order, share one at a kink, and part at a jump', () => {
  const property = fc.property(pins, fc.integer({ min: 1, max: 60 }), (list, intervals) => {
    const stretches = stretchesOf([0, 10], list, intervals, 1e-9);
    expect([stretches[0].first, stretches[0].low]).toEqual([0, 0]);
    expect([stretches.at(-1).last, stretches.at(-1).high]).toEqual([intervals, 1]);
    for (const [i, { start, low, high, first, last }] of stretches.entries()) {
      expect(last - first).toBeGreaterThanOrEqual(Number(high > low));
      if (i === 0) continue;
      const { jumps } = list.find(({ level }) => level / 10 === start);
      expect(first - stretches[i - 1].last).toBe(Number(jumps));
      expect(low > stretches[i - 1].high).toBe(jumps);
    }
  });
  fc.assert(property, { seed: 21 });
});

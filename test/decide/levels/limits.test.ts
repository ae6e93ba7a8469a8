import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readRecords } from '../../../src/simulate/records.js';
import { solve } from '../../support/solve.js';

const share = (min, max) => fc.integer({ min: 1000 * min, max: 1000 * max }).map((thousandths) => thousandths / 1000);
const ratchet = fc.record({ at: share(0.2, 0.8), first: share(0.04, 0.3), second: share(0.04, 0.3) });

/** Everything is a share of the capacity. */
const contracts = fc.record({
  capacity: fc.constantFrom(3.7, 470_000),
  steps: fc.integer({ min: 5, max: 12 }),
  interpolation: fc.constantFrom('step', 'linear'),
  up: ratchet,
  down: ratchet,
  initial: share(0, 1),
  final: fc.constantFrom([0, 0], [0.37, 0.37], [0.6, 1], [0, 1]),
  reserve: fc.record({ step: fc.integer({ min: 2, max: 4 }), level: share(0, 0.7) }),
  keep: fc.constantFrom(1, 0.983),
  inflow: fc.constantFrom(0, 0, 0.02),
  hasModes: fc.boolean(),
});

function modelOf({ capacity, steps, interpolation, up, down, initial, final, reserve, keep, inflow, hasModes }) {
  const curve = ({ at, first, second }) => ({
    points: [
      [0, first * capacity],
      [at * capacity, second * capacity],
    ],
    interpolation,
  });
  const level = {
    from: 0,
    to: capacity,
    initial: initial * capacity,
    final: final.map((end) => end * capacity),
    change: { min: '-down(level)', max: 'up(level)' },
    within: [`if(n == ${reserve.step}, ${reserve.level * capacity}, 0)`, capacity],
    next: inflow ? `min(${keep} * level + ${inflow * capacity} * normalCdf(shock), ${capacity})` : `${keep} * level`,
  };
  return {
    time: { horizon: 1, steps },
    curves: { up: curve(up), down: curve(down) },
    state: { shock: { initial: 0, process: 'ou', reversion: 3, mean: 0, volatility: 1.5 } },
    regimes: { level, ...(hasModes && { filling: { from: 0, to: 1, initial: 0 } }) },
    ...(hasModes && { allowed: 'if(to.filling, change.level >= 0, change.level <= 0)' }),
    maximize: { switch: `-exp(shock) * change.level${hasModes ? ` - ${0.02 * capacity} * abs(change.filling)` : ''}` },
    solver: { paths: 64, levels: 15 },
    evaluate: { paths: 64, samplePaths: 64, varianceReduction: 'none', baselines: false, check: false },
    track: ['normalCdf(shock)'],
  };
}

function rateAt({ at, first, second }, interpolation, level) {
  if (interpolation === 'step') return level < at * (1 - 1e-12) ? first : second;
  return first + (second - first) * Math.min(level / at, 1);
}

/** Whether some moves meet the limits with room to spare, by a search forwards over a thousand levels. */
function isClearlyFeasible({ steps, interpolation, up, down, initial, final, reserve, keep }) {
  let levels = [initial];
  for (let step = 0; step < steps; step++) {
    const reached = new Uint8Array(1001);
    for (const level of levels) {
      const low = Math.max(level - rateAt(down, interpolation, level), step === reserve.step ? reserve.level : 0);
      reached.fill(1, Math.ceil(1000 * low), Math.floor(1000 * (level + rateAt(up, interpolation, level))) + 1);
    }
    levels = [...reached.keys()].filter((i) => reached[i]).map((i) => (keep * i) / 1000);
  }
  const isNear = (side) => levels.some((level) => side * (level - final[0]) >= 0 && Math.abs(level - final[0]) < 0.001);
  return levels.some((level) => level >= final[0] && level <= final[1]) || (isNear(1) && isNear(-1));
}

test('every simulated path keeps every limit, and no feasible contract is refused', async () => {
  let solved = 0;
  const property = fc.asyncProperty(contracts, async (contract) => {
    const { capacity, steps, interpolation, up, down, initial, final, reserve, keep, inflow, hasModes } = contract;
    const run = await solve(modelOf(contract)).catch((error) => error);
    if (run instanceof Error) {
      expect(run.message).toMatch(/is infeasible/);
      expect(!inflow && isClearlyFeasible(contract)).toBe(false);
      return;
    }
    solved++;
    // The most by which any limit is passed, as a share of the capacity.
    let excess = 0;
    for (const { values } of readRecords(run.job, run.outcome.records).samplePaths) {
      let level = initial;
      for (let step = 0; step < steps; step++) {
        const after = values[0][step] / capacity;
        const [least, most] = [-rateAt(down, interpolation, level), rateAt(up, interpolation, level)];
        const against = hasModes ? (values[1][step] ? level - after : after - level) : 0;
        const floor = step === reserve.step ? reserve.level : 0;
        excess = Math.max(excess, least - (after - level), after - level - most, floor - after, after - 1, against);
        level = Math.min(keep * after + inflow * values.at(-1)[step], 1);
      }
      excess = Math.max(excess, final[0] - level, level - final[1], Math.abs(values[0][steps] / capacity - level));
    }
    expect(excess).toBeLessThan(1e-12);
  });
  await fc.assert(property, { numRuns: 20, seed: 21 });
  expect(solved).toBeGreaterThan(10);
});

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FiniteCheck } from '../../../src/compile/finite-check.js';
import { compileKernel } from '../../../src/compile/kernel.js';
import { LANES } from '../../../src/compile/values.js';
import { Workspace } from '../../../src/compile/workspace.js';
import { Choices } from '../../../src/decide/regimes/choice.js';
import { chooseMaximiser } from '../../../src/decide/regimes/index.js';
import { searchMaximiser } from '../../../src/decide/regimes/search.js';
import { stencilMaximiser } from '../../../src/decide/regimes/stencil.js';
import { sweepMaximiser } from '../../../src/decide/regimes/sweep.js';
import { interpreter } from '../../../src/formula/interpret.js';
import { moveInputs, targetsFrom } from '../../../src/model/moves.js';
import { regimeCount } from '../../../src/model/regimes.js';
import { modelOf } from '../../model/support.js';

const NAMES = ['a', 'b', 'c'];
const STATES = Array.from({ length: LANES }, (_, lane) => [0.7, 1.9][lane % 2]);

async function rulesOf(axes, cost, allowed = undefined) {
  const regimes = Object.fromEntries(
    axes.map(({ size, moves }, i) => [NAMES[i], { from: 1, to: 1 + (size - 1) / 2, step: 0.5, initial: 1, moves }]),
  );
  const model = await modelOf({ regimes, allowed, maximize: { switch: cost } });
  return { axes: model.axes, switch: model.terms.switch, allowed: model.allowed };
}

const offerAt = (seed, regime, lane) => 4 * Math.sin(seed + 12.9898 * regime + 78.233 * lane);

/** For each regime and lane, the best score and the regime that gives it. */
function compiledBest(maximiser, count, seed) {
  const workspace = new Workspace();
  const given = workspace.putDoubles(
    Array.from({ length: count * LANES }, (_, i) => offerAt(seed, Math.floor(i / LANES), i % LANES)),
  );
  const [states, out] = [workspace.putDoubles(STATES), workspace.allocate(2 * count * LANES)];
  compileKernel(workspace, 'best', {}, (kernel) => {
    const offers = new Choices(kernel, count, 1, maximiser.writtenOut);
    for (let regime = 0; regime < count; regime++)
      offers.set(regime, { score: kernel.load(given, regime * LANES), carried: [kernel.vec(regime)] });
    const setting = { kernel, check: new FiniteCheck(kernel), inputs: { state: [kernel.load(states)] } };
    maximiser.run(setting, offers, (regime, _levels, { score, carried }) => {
      kernel.store(out, regime.mul(2 * LANES), score);
      kernel.store(out, regime.mul(2 * LANES).add(LANES), carried[0]);
    });
  })();
  const found = workspace.doubles(out, 2 * count * LANES);
  return (regime, lane) => ({ score: found[2 * regime * LANES + lane], to: found[(2 * regime + 1) * LANES + lane] });
}

function expectBestOfAllPairs(maximiser, rules, seed) {
  const count = regimeCount(rules.axes);
  const best = compiledBest(maximiser, count, seed);
  const [cost, allowed] = [interpreter([rules.switch]), rules.allowed && interpreter([rules.allowed])];
  for (let from = 0; from < count; from++) {
    for (const [lane, x] of STATES.entries()) {
      const scoreOf = (to) => {
        const move = { state: [x], ...moveInputs(rules.axes, from, to) };
        if (allowed && !allowed(move)[0]) return -Infinity;
        return offerAt(seed, to, lane) + (to === from ? 0 : cost(move)[0]);
      };
      const most = Math.max(...targetsFrom(rules.axes, from).map(scoreOf));
      const { score, to } = best(from, lane);
      expect(score).toBeCloseTo(most, 10);
      if (most > -Infinity) expect(scoreOf(to)).toBeCloseTo(most, 10);
    }
  }
}

const SEPARABLE = [
  (axis) => `-0.8 * abs(change.${axis})`,
  (axis) => `-x * change.${axis} - 0.3 * (change.${axis} != 0)`,
  (axis) => `-1.1 * max(change.${axis}, 0) + 0.4 * x * max(-change.${axis}, 0)`,
  (axis) => `-(to.${axis}^2 - ${axis}^2) / 3 - 0.2 * (to.${axis} > ${axis})`,
];
const ENTANGLED = [(axis) => `-change.${axis}^2`, (axis) => `-x * a * abs(change.${axis})`];

const axesOf = (moves, costs) =>
  fc.array(fc.record({ size: fc.integer({ min: 2, max: 5 }), moves, cost: fc.constantFrom(...costs) }), {
    minLength: 1,
    maxLength: 3,
  });
const costOf = (axes, extra = '') => axes.map(({ cost }, i) => `(${cost(NAMES[i])})`).join(' + ') + extra;
const free = fc.constantFrom('up', 'down', 'any');

describe('the best move out of every regime', () => {
  test('is found by the sweep on any number of axes', async () => {
    const cases = [axesOf(free, SEPARABLE), fc.constantFrom('', ' - 0.25'), fc.constantFrom(undefined, 'to.a < 1 + x')];
    await fc.assert(
      fc.asyncProperty(...cases, fc.nat(1000), async (axes, overall, allowed, seed) => {
        const rules = await rulesOf(axes, costOf(axes, overall), allowed);
        expectBestOfAllPairs(sweepMaximiser(rules), rules, seed);
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  test('is found by the search and the stencil, whatever the moves and costs', async () => {
    const moves = fc.oneof(free, fc.constantFrom([-0.5, 0, 0.5], [-0.5, 0.5], [-0.5, 0]));
    const allowed = fc.constantFrom(undefined, 'to.a + a < 3.7', 'change.a < x - 0.5');
    await fc.assert(
      fc.asyncProperty(axesOf(moves, [...SEPARABLE, ...ENTANGLED]), allowed, fc.nat(1000), async (axes, rule, seed) => {
        const rules = await rulesOf(axes, costOf(axes), rule);
        for (const maximiser of [searchMaximiser(rules), stencilMaximiser(rules)].filter(Boolean))
          expectBestOfAllPairs(maximiser, rules, seed);
      }),
      { seed: 2, numRuns: 25 },
    );
  });

  test('is swept only where the costs separate', async () => {
    const axes = [0, 1].map(() => ({ size: 9, moves: 'up' }));
    const kindOf = async (cost, allowed = undefined) => chooseMaximiser(await rulesOf(axes, cost, allowed)).kind;
    expect(await kindOf('-2 * change.a - 0.1 * (change.a > 0) - x * change.b')).toBe('sweep');
    expect(await kindOf('-change.a * change.b')).not.toBe('sweep');
    expect(await kindOf('-sqrt(change.a) - change.b')).not.toBe('sweep');
    expect(await kindOf('-to.a - change.b')).not.toBe('sweep');
    expect(await kindOf('-change.a', 'change.a + change.b <= 2')).not.toBe('sweep');
  });
});

import { expect, test } from 'vitest';
import { lower } from '../../src/compile/lower.js';
import { Workspace } from '../../src/compile/workspace.js';
import { searchControls } from '../../src/decide/controls/search.js';
import { Decider } from '../../src/decide/holding/decider.js';
import { compileHold } from '../../src/decide/holding/hold.js';
import { coneBasis } from '../../src/regression/cone/index.js';
import { Fits } from '../../src/regression/fits.js';
import { allocateDecisionTile, tileColumns } from '../../src/stage/policy.js';
import { indices } from '../../src/vectors.js';
import { modelOf } from '../model/support.js';

test('a search for controls reads a basis that no method searches on, and decides as enumeration does', async () => {
  const model = await modelOf({
    regimes: { on: { from: 0, to: 1, initial: 0 } },
    controls: { u: { min: -1, max: 1 } },
    maximize: { running: '-2 * u^2', switch: -0.3, stop: 0.6 },
  });
  const job = { model, timeline: model.time };
  // The next value is 0.1 - x when off and |x| when on, as 32 planes each.
  const next = [(x) => 0.1 - x, Math.abs];
  const planes = [() => 0.1, () => -1, () => 0, (k) => (k % 2 ? 1 : -1)].flatMap((own) => indices(32).map(own));
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, model, 32);
  const fits = new Fits(coneBasis(32, { factors: 1, targets: 2 }), workspace);
  const decider = new Decider(job, workspace, tile, (columns) => {
    const hold = compileHold(job, workspace, columns, (kernel, fit) => {
      const reader = fits.basis.read(kernel, fit);
      return ({ regime, under }) =>
        searchControls(kernel, model.controls, {}, (settings) => {
          const point = under(settings);
          const moved = reader.at({ inputs: { state: [point.state[0].add(point.control[0])] } });
          return lower(kernel, [model.terms.running], point)[0].add(moved.pick(regime));
        });
    });
    return { hold: (k, fit) => hold(k, fits.addressOf(fit)) };
  });
  const { state, regime, value, stop, nextRegime } = tileColumns(workspace, model, tile);
  state[0].set(indices(32).map((row) => (row - 15.3) / 8));
  regime[0].set(indices(32).map((row) => row % 2));
  decider.decide(0, Float64Array.from(planes));

  for (const [row, x] of state[0].entries()) {
    const controls = indices(201).map((i) => i / 100 - 1);
    const worths = next.map(
      (later, to) => Math.max(...controls.map((u) => later(x + u) - 2 * u * u)) - (to === row % 2 ? 0 : 0.3),
    );
    const best = Math.max(...worths);
    expect(value[row]).toBeCloseTo(Math.max(best, 0.6), 7);
    expect([stop[row], nextRegime[0][row]]).toEqual(best < 0.6 ? [1, row % 2] : [0, worths.indexOf(best)]);
  }
  expect(new Set(stop).size).toBe(2);
});

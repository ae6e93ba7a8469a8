import { SwitchyardError } from '../errors.js';
import { isMove } from '../model/pipeline.js';
import { changeBy, levelAt } from '../model/regimes.js';
import { checkBounds, checkFinite, checkStep, checkTerm, clockAt, describePoint, overflow } from './fault.js';
import type { PathTile, Simulated } from './path-tile.js';
import type { Transition } from './transition.js';

const MISSED_MOVE =
  'If there is one, the search of sampled regimes missed it: write an equality as a range, or use solver.regimes: table.';

/** The call of a kernel that met a NaN, an infinity or a dead end. */
export interface Fault {
  kernel: 'settle' | 'advance' | 'finish';
  k: number;
  first: number;
  side: number;
}

/** Throws the error of the first path that is to blame. The tile must be as it was before the call. */
export function explainFault(job: Simulated, tile: PathTile, transition: Transition, fault: Fault): SwitchyardError {
  const { model, timeline } = job;
  const { axes } = model;
  const { decision } = tile;
  const end = fault.kernel === 'advance' ? fault.first + tile.half : tile.size;
  for (let path = fault.first; path < end; path++) {
    if (tile.column(tile.alive)[path] === 0) continue;
    const read = (base: number, items: unknown[]) => items.map((_, i) => tile.column(base, i)[path]);
    const regime = read(decision.regime, axes);
    const level = axes.map((axis, a) => levelAt(axis, regime[a]));
    const point = { ...clockAt(timeline, fault.k), state: read(decision.state, model.factors), level };
    if (fault.kernel === 'finish') checkTerm(model, 'terminal', point);
    if (fault.kernel === 'advance') {
      const noise = transition.draws.map((type, i) => {
        const centre = type === 'normal' ? 0 : 0.5;
        const [drawn] = tile.workspace.doubles(tile.noise + 8 * (i * tile.half + path - fault.first), 1);
        return centre + fault.side * (drawn - centre);
      });
      const during = { ...point, control: read(decision.control, model.controls), noise };
      checkStep(model, transition.next, during);
      for (const { name, value } of model.tracks) checkFinite(model, `the tracked ${name}`, value, during);
    }
    if (fault.kernel !== 'settle') continue;
    if (tile.column(decision.stop)[path] === 0) checkBounds(model, point);
    const value = tile.column(decision.value)[path];
    if (Math.abs(value) === Number.POSITIVE_INFINITY) {
      const loosen = 'Loosen "allowed", "moves" or "final", so that a way on is left in every state.';
      const remedy = job.settings?.solver.regimes === 'sampled' ? `${loosen} ${MISSED_MOVE}` : loosen;
      throw new SwitchyardError('numerical', `the policy meets a dead end ${describePoint(model, point)}. ${remedy}`);
    }
    const next = read(decision.nextRegime, axes);
    if (tile.column(decision.stop)[path] !== 0 || Number.isNaN(value)) checkTerm(model, 'stop', point);
    if (isMove(axes, regime, next)) {
      const toLevel = axes.map((axis, a) => levelAt(axis, next[a]));
      checkTerm(model, 'switch', {
        ...point,
        toLevel,
        change: axes.map((axis, a) => changeBy(axis, next[a] - regime[a])),
      });
    }
    if (Number.isNaN(value)) {
      const remedy = 'Check that the terms and features are finite there, or use a basis of lower degree.';
      throw new SwitchyardError('numerical', `the fitted value is NaN ${describePoint(model, point)}. ${remedy}`);
    }
  }
  return overflow(Math.floor(fault.k / timeline.substeps));
}

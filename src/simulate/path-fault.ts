import { SwitchyardError } from '../errors.js';
import { clockAt } from '../model/model.js';
import { moveBetween } from '../model/moves.js';
import { isMove } from '../model/pipeline.js';
import { levelsAtIndices } from '../model/regimes.js';
import { checkBounds, checkFinite, checkStep, checkTerm, describePoint, overflow } from './fault.js';
import type { PathTile, Simulated } from './path-tile.js';
import { centreOf } from './random.js';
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
  const { points } = tile;
  const drawn = tile.workspace.columns(tile.noise, transition.draws.length, tile.half);
  const end = fault.kernel === 'advance' ? fault.first + tile.half : tile.size;
  for (let path = fault.first; path < end; path++) {
    if (tile.column(tile.alive)[path] === 0) continue;
    const read = (columns: Float64Array[]) => columns.map((column) => column[path]);
    const regime = read(points.regime);
    const level = levelsAtIndices(axes, regime);
    const point = { ...clockAt(timeline, fault.k), state: read(points.state), level };
    if (fault.kernel === 'finish') checkTerm(model, 'terminal', point);
    if (fault.kernel === 'advance') {
      const noise = transition.draws
        .map(centreOf)
        .map((centre, i) => centre + fault.side * (drawn[i][path - fault.first] - centre));
      const during = { ...point, control: read(points.control), noise };
      checkStep(model, transition.next, during);
      for (const { name, value } of model.tracks) checkFinite(model, `the tracked ${name}`, value, during);
    }
    if (fault.kernel !== 'settle') continue;
    const [stop, value] = read([points.stop, points.value]);
    if (stop === 0) checkBounds(model, point);
    if (Math.abs(value) === Number.POSITIVE_INFINITY) {
      const loosen = 'Loosen "allowed", "moves" or "final", so that a way on is left in every state.';
      const remedy = job.settings?.solver.regimes === 'sampled' ? `${loosen} ${MISSED_MOVE}` : loosen;
      throw new SwitchyardError('numerical', `the policy meets a dead end ${describePoint(model, point)}. ${remedy}`);
    }
    const next = read(points.nextRegime);
    if (stop !== 0 || Number.isNaN(value)) checkTerm(model, 'stop', point);
    if (isMove(axes, regime, next)) checkTerm(model, 'switch', { ...point, ...moveBetween(axes, regime, next) });
    if (Number.isNaN(value)) {
      const remedy = 'Check that the terms and features are finite there, or use a basis of lower degree.';
      throw new SwitchyardError('numerical', `the fitted value is NaN ${describePoint(model, point)}. ${remedy}`);
    }
  }
  return overflow(Math.floor(fault.k / timeline.substeps));
}

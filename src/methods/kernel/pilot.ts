/** Where the state can go. The cloud must cover that, and every bit more costs resolution. */

import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES, sumVecs } from '../../compile/values.js';
import { Workspace } from '../../compile/workspace.js';
import { STATE_LIMIT } from '../../formula/interval.js';
import type { Model } from '../../model/model.js';
import { clockInputs, columnsOf, loadColumns, storeColumns } from '../../simulate/columns.js';
import { compileDraws, stream } from '../../simulate/random.js';
import { beforeRunaway, extent, hull, PILOT_KEY, type Range, width } from '../../simulate/reach.js';
import { allocateDecisionTile, type DecisionTile } from '../../stage/policy.js';
import { probeControls, type Step } from './step.js';

/** [step][factor], from step 0 to the horizon. */
export type Boxes = Range[][];

export const PILOT_PATHS = 1024;

/** A factor is steered if its reach over all controls is this many times its reach under any one. */
const STEERED_RATIO = 1.5;

/** Simulates a tile of paths with their noise multiplied by `spread`. `steer` sets the controls; `visit` sees each date. */
export type Walk = (
  firstPath: number,
  spread: number,
  steer: (step: number) => void,
  visit: (step: number, state: Float64Array[]) => void,
) => void;

export function compileWalk(model: Model, formulas: Step, workspace: Workspace, tile: DecisionTile): Walk {
  const { factors, controls, time } = model;
  const { next, noises, reward, discount, terminal, stop = terminal } = formulas;
  const { size } = tile;
  const normals = workspace.allocate(noises * size);
  const draw = compileDraws(workspace, PILOT_KEY, Array(noises).fill('normal'), size);
  const advance = compileKernel(workspace, 'pilot', { step: 'real', spread: 'real' }, (kernel, { step, spread }) =>
    kernel.loop(0, size, LANES, (path) => {
      const state = loadColumns(kernel, tile.state, factors.length, size, path);
      const control = loadColumns(kernel, tile.control, controls.length, size, path);
      const noise = loadColumns(kernel, normals, noises, size, path).map((normal) => normal.mul(spread));
      const here = { ...clockInputs(time, step), state, control, noise };
      const moved = lower(kernel, next, here);
      // Enlarged noise may lead where the model never goes and its formulas fail, as to a negative wealth.
      const there = lower(kernel, [...next, reward, discount, stop, terminal], { ...here, state: moved });
      const mayMove = spread.le(1).or(sumVecs(there).poison().eq(0));
      // A path that breaks stays put. If the model is to blame, the backward pass says where.
      const kept = moved.map((x, i) => x.abs().le(STATE_LIMIT).and(mayMove).select(x, state[i]));
      storeColumns(kernel, tile.state, kept, size, path);
    }),
  );
  const state = columnsOf(workspace, tile.state, factors.length, size);
  return (firstPath, spread, steer, visit) => {
    for (const [i, { initial }] of factors.entries()) state[i].fill(initial);
    visit(0, state);
    for (let step = 0; step < time.steps; step++) {
      steer(step);
      draw(normals, stream('pilot'), firstPath, step);
      advance(step, spread);
      visit(step + 1, state);
    }
  };
}

const joined = (a: Boxes, b: Boxes): Boxes => a.map((box, step) => box.map((x, i) => hull(x, b[step][i])));

/** The first quarter of the dates share one box, so that early queries have room. No interval is left without width. */
export function withRoom(boxes: Boxes): Boxes {
  const early = Math.ceil((boxes.length - 1) / 4);
  const shared = boxes.slice(0, early + 1).reduce((all, box) => all.map((interval, i) => hull(interval, box[i])));
  return boxes.map((box, step) =>
    (step <= early ? shared : box).map(([low, high]) => {
      const least = 1e-6 * (Math.abs(low) || 1e-6);
      return high - low < least ? [low - least, high + least] : [low, high];
    }),
  );
}

export interface Pilot {
  boxes: Boxes;
  /** By factor: whether controls steer it. */
  steered: boolean[];
  /** By factor: if it is unstable, its reach before it runs away. */
  tame: (Range | undefined)[];
}

/** The state's reach under fixed controls and under controls that jump about. */
export function runPilot(model: Model, step: Step, spread: number): Pilot {
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, model, PILOT_PATHS);
  const walk = compileWalk(model, step, workspace, tile);
  const controls = columnsOf(workspace, tile.control, model.controls.length, tile.size);
  const reach = (steer: (step: number) => void) => {
    const [plain, enlarged] = [Math.min(1, spread), spread].map((scale) => {
      const boxes: Boxes = [];
      walk(0, scale, steer, (_, state) => boxes.push(state.map(extent)));
      return boxes;
    });
    return joined(plain, enlarged);
  };
  const probes = probeControls(model.controls);
  const fixed = probes.map((probe) => {
    for (const [c, column] of controls.entries()) column.fill(probe[c]);
    return reach(() => {});
  });
  // Each path changes from one probe to another, at its own date.
  const switching = reach((date) => {
    for (let path = 0; path < tile.size; path++) {
      const late = date / model.time.steps >= (path * Math.SQRT2) % 1;
      const probe = probes[(late ? Math.floor(path / probes.length) : path) % probes.length];
      for (let c = 0; c < controls.length; c++) controls[c][path] = probe[c];
    }
  });
  const boxes = fixed.reduce(joined, switching);
  const last = model.time.steps;
  const steered = boxes[last].map(
    (interval, i) => width(interval) > STEERED_RATIO * Math.max(...fixed.map((one) => width(one[last][i]))),
  );
  const tame = model.factors.map(({ initial }, i) =>
    beforeRunaway(
      boxes.map((box) => box[i]),
      initial,
    ),
  );
  return { boxes: withRoom(boxes), steered, tame };
}

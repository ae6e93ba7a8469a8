/** What is projected at a tile of training points: the one difference between the paper's two algorithms. */

import type { HeldRegimes } from '../../decide/holding/decider.js';
import { objectiveSign } from '../../model/model.js';
import { meetsFinal, regimeCount } from '../../model/regimes.js';
import { stream } from '../../simulate/random.js';
import type { Arrays } from '../../stage/stage.js';
import { BOXES, surfaceName, TILE_SIZE } from './layout.js';
import { boxAt } from './measure.js';
import type { PointRun } from './points.js';
import type { Workbench } from './workbench.js';

export interface TrainingTile {
  step: number;
  run: PointRun;
  /** [factor][point]. */
  points: Float64Array;
  surfaces: Readonly<Arrays>;
}

/**
 * Ends the paths that have left the box, at the value of their last decision. Further out, the control variate would
 * magnify the error in an outermost cell's slope, and feed it back into that cell.
 */
function endStrays({ job, state }: Workbench, boxes: Float64Array, step: number, alive: Float64Array): void {
  for (const [i, [low, high]] of boxAt(job, boxes, step).entries()) {
    for (let point = 0; point < TILE_SIZE; point++)
      if (state[i * TILE_SIZE + point] < low || state[i * TILE_SIZE + point] > high) alive[point] = 0;
  }
}

/**
 * Follows the policy from `step` with a control variate, which takes off each step's surprise in the fitted value. That
 * has mean zero. What a path earns then telescopes to the first decision's value plus, at each later date, the
 * decision's value less the surface there.
 */
export function withControlVariate(bench: Workbench, step: number, surfaces: Readonly<Arrays>) {
  const { job, tile } = bench;
  const [alive, discount] = [tile.column(tile.alive), tile.column(tile.discount)];
  const totals = new Float64Array(TILE_SIZE);
  const decide = (date: number) => {
    const value = bench.decide(date, surfaces, alive);
    const fitted = date > step ? bench.fittedValues(date, surfaces[surfaceName(date)]) : undefined;
    for (let point = 0; point < TILE_SIZE; point++)
      if (alive[point] !== 0) totals[point] += discount[point] * (value[point] - (fitted?.[point] ?? 0));
  };
  return { totals, decide, settled: (date: number) => (date === job.timeline.steps ? decide(date) : undefined) };
}

/** Algorithm 2: what the policy earns from each point on. */
function performance(bench: Workbench, { step, run, points, surfaces }: TrainingTile, regime: number): Float64Array {
  const { job, tile } = bench;
  const [alive, discount] = [tile.column(tile.alive), tile.column(tile.discount)];
  const corrected = job.plan.controlVariate ? withControlVariate(bench, step, surfaces) : undefined;
  let firstDiscount = 1;
  const decide = (date: number) => {
    if (date === step) [firstDiscount] = discount;
    if (!corrected) return void bench.decide(date, surfaces, alive);
    corrected.decide(date);
    if (date > step && job.plan.basis.type === 'local') endStrays(bench, surfaces[BOXES], date, alive);
  };
  const from = { step, place: () => bench.place(points, regime) };
  const paths = { stream: stream('training', step), first: run.tile * TILE_SIZE, count: run.count };
  bench.simulator.run({ decide }, { ...paths, pairing: 'none', from }, corrected);
  return (corrected?.totals ?? tile.column(tile.total)).map((total) => total / firstDiscount);
}

/** Fills `targets` as [regime][point], to be maximised, and `marks` as [a dead end at some point, not so at some][regime]. */
export function computeTargets(bench: Workbench, training: TrainingTile, targets: Float64Array, marks: Float64Array) {
  const { model, timeline, plan } = bench.job;
  const { step, points, surfaces } = training;
  const sign = objectiveSign(model);
  const regimes = regimeCount(model.axes);
  const held: HeldRegimes | undefined = model.axes.length > 0 ? new Map() : undefined;
  const earnings = (regime: number) => {
    const isLast = step === timeline.steps;
    if (isLast && !meetsFinal(model.axes, regime)) return undefined;
    bench.place(points, regime);
    // Algorithm 1: the value of deciding now, against the next date's surface.
    const value = bench.decide(step, surfaces, undefined, held);
    if (value.subarray(0, training.run.count).some(Number.isFinite)) marks[regimes + regime] = 1;
    if (value.includes(-sign * Infinity)) return undefined;
    return isLast || plan.iteration === 'value' ? value : performance(bench, training, regime);
  };
  for (let regime = 0; regime < regimes; regime++) {
    const earned = earnings(regime);
    if (!earned) marks[regime] = 1;
    for (let point = 0; point < TILE_SIZE; point++)
      targets[regime * TILE_SIZE + point] = earned ? sign * earned[point] : 0;
  }
}

/** Policy iteration for one set of regressors: steps 5 to 7 of section 3.6. */

import { type SparseMatrix, solveSparse } from '../../regression/neighbours/sparse.js';
import type { Regressors } from '../../regression/neighbours/surface.js';
import { coordinateAt } from '../../regression/scaling/power.js';
import type { Job } from '../../stage/job.js';
import type { Stages } from '../../stage/stage.js';
import { largest, median } from '../../vectors.js';
import { type Flow, liesAt, surveyFlow } from './flow.js';
import type { Plan } from './plan.js';
import { type Improvement, stageOverPoints } from './tasks.js';

/** The points, as [point][coordinate], and the neighbours of each. */
export interface Grid {
  points: Float64Array;
  neighbours: Int32Array;
}

export interface Iterated {
  converged: boolean;
  /** Without convergence, these two are of the iterate that missed the equation least. */
  values: Float64Array;
  flow: Flow;
  /** The largest change of the value in each iteration, as a share of the largest value. */
  changes: number[];
  gmresSteps: number;
  /** With an outward drift: the share of the value at the initial state that comes from those edges. */
  inherited?: number;
}

const GMRES_TOLERANCE = 1e-5;
/** The damping falls by this factor after a step that goes well, and rises by it after one that does not. */
const DAMPING_FACTOR = 4;
/** A term of degree three grows at three times the rate of expansion. The damping must outweigh that. */
const EXPANSION_MARGIN = 4;
/** An iteration is given up when it misses the equation by this many times its best. */
const RUNAWAY = 1e3;
const MAX_SOLVE_ATTEMPTS = 4;

/** Values to improve on; or a first policy that steers to the centre at a rate; or, with neither, a horizon of 0. */
export type Start = { values?: Float64Array; steering?: number };

/** `rate` less the generator. A record ends with its point's stencil. */
function systemOf(records: Float64Array, neighbours: Int32Array, count: number, rate: number): SparseMatrix {
  const [width, stride] = [neighbours.length / count, records.length / count];
  const entries = new Float64Array(neighbours.length);
  const diagonal = new Float64Array(count).fill(rate);
  for (let point = 0; point < count; point++) {
    for (let e = 0; e < width; e++) {
      const weight = records[(point + 1) * stride - width + e];
      entries[point * width + e] = -weight;
      diagonal[point] += weight;
    }
  }
  return { width, columns: neighbours, entries, diagonal };
}

/** Solves for the discounted size of the value at the moment when the state first meets an outward edge. */
function inheritedShare(
  system: SparseMatrix,
  points: Float64Array,
  flow: Flow,
  values: Float64Array,
  initial: number[],
): number {
  const { width, entries, diagonal } = system;
  const right = new Float64Array(values.length);
  // A value that happens to be near 0 is no more certain than the others.
  const typical = median(values.map(Math.abs));
  const sizeAt = (point: number) => Math.max(Math.abs(values[point]), typical);
  let nearest = { point: 0, square: Infinity };
  for (let point = 0; point < values.length; point++) {
    const z = points.subarray(point * initial.length);
    const square = initial.reduce((total, x, i) => total + (x - z[i]) * (x - z[i]), 0);
    if (square < nearest.square) nearest = { point, square };
    if (!flow.outward.some((edge) => liesAt(edge, z))) continue;
    entries.fill(0, point * width, (point + 1) * width);
    right[point] = diagonal[point] * sizeAt(point);
  }
  const { solution } = solveSparse(system, right, GMRES_TOLERANCE);
  return solution ? Math.abs(solution[nearest.point]) / (sizeAt(nearest.point) || 1) : 1;
}

/**
 * Policy iteration is Newton's method on the Hamilton-Jacobi-Bellman equation, and needs policies that hold the state in
 * the range. Where they do not, steps are damped: each then lengthens a finite horizon by 1 / damping, implicitly.
 */
export function* iteratePolicy(job: Job<Plan>, grid: Grid, regressors: Regressors, start: Start): Stages<Iterated> {
  const { points: count, discountRate, tolerance, maxIterations } = job.plan;
  const dimension = regressors.axes.length;
  const changes: number[] = [];
  let values = start.values ?? new Float64Array(count);
  let best: { miss: number; values: Float64Array; flow: Flow } | undefined;
  let damping = 0;
  let gmresSteps = 0;
  let lastMiss = Infinity;
  for (let step = 0; ; step++) {
    const progress: [number, number] = [step / (step + 3), (step + 1) / (step + 4)];
    const args: Improvement = { ...regressors, steering: step === 0 ? start.steering : undefined };
    const { list } = yield stageOverPoints(job, 'improve', { args, broadcast: { values }, step, progress });
    const stride = list.length / count;
    const flow = surveyFlow(grid.points, dimension, discountRate, (point, i) => list[point * stride + 1 + i]);
    const residual = values.map((value, point) => list[point * stride] - discountRate * value);
    // At values of 0 the residual is only the running amount, and says nothing of how near the solution is.
    const miss = step === 0 && !start.values ? Infinity : largest(residual);
    if (!best || miss < best.miss) best = { miss, values, flow };
    const failed = { converged: false, values: best.values, flow: best.flow, changes };
    if (step === maxIterations || !(miss <= RUNAWAY * best.miss)) return { ...failed, gmresSteps };

    if (step === 0) damping = start.values || start.steering ? 0 : flow.speed;
    else if (miss < 2 * lastMiss) damping /= DAMPING_FACTOR;
    else damping = Math.max(DAMPING_FACTOR * damping, discountRate);
    lastMiss = miss;
    damping = Math.max(damping, EXPANSION_MARGIN * flow.expansion - discountRate);

    let change: Float64Array | undefined;
    for (let attempt = 0; attempt < MAX_SOLVE_ATTEMPTS && !change; attempt++) {
      if (attempt > 0) damping = DAMPING_FACTOR * Math.max(damping, flow.speed, discountRate);
      const solved = solveSparse(
        systemOf(list, grid.neighbours, count, discountRate + damping),
        residual,
        GMRES_TOLERANCE,
      );
      gmresSteps += solved.steps;
      change = solved.solution;
    }
    if (!change) return { ...failed, gmresSteps };
    const before = values;
    values = change.map((x, point) => before[point] + x);
    const share = largest(change) / (largest(values) || 1);
    changes.push(share);
    // A damped step covers only part of the way that remains.
    if (args.steering || !(share * (1 + damping / discountRate) <= tolerance)) continue;
    const done = { converged: true, values, flow, changes, gmresSteps };
    if (flow.outward.length === 0) return done;
    const initial = regressors.axes.map((axis, i) => coordinateAt(axis, job.model.factors[i].initial).z);
    const system = systemOf(list, grid.neighbours, count, discountRate);
    return { ...done, inherited: inheritedShare(system, grid.points, flow, values, initial) };
  }
}

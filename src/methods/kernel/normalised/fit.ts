/** The scheme with weights that sum to one. */

import { SwitchyardError } from '../../../errors.js';
import { latticeBasis } from '../../../regression/lattice/index.js';
import { latticeGenerator, nodesFor } from '../../../regression/lattice/points.js';
import { overflow } from '../../../simulate/fault.js';
import type { Boxes, Range } from '../../../simulate/reach.js';
import { progressShares } from '../../../stage/sequence.js';
import type { Stage, Stages } from '../../../stage/stage.js';
import { joined } from '../../../vectors.js';
import type { Fit } from '../../method.js';
import { FINER, type NormalisedJob, TILE_SIZE, taskCount } from '../scheme.js';
import { narrowed, PILOT_PATHS, refitsOf } from './boxes.js';
import type { DateArguments, Fineness, SurveyArguments } from './tasks.js';
import { judged } from './warnings.js';

const NODES_PER_TASK = 16_384;

/** A trial has paths twice as far apart. */
const trialPaths = (paths: number, dimension: number) => Math.round(paths / 2 ** dimension);

/** Backward induction on one cloud. */
function* backward(
  job: NormalisedJob,
  fineness: Fineness,
  boxes: Boxes,
): Stages<{ value: number; tables: Float64Array }> {
  const { steps } = job.timeline;
  const { paths } = fineness;
  const dimension = job.model.factors.length;
  const generator = latticeGenerator(paths, dimension);
  const nodes = nodesFor(paths, dimension);
  const rows = Math.ceil(NODES_PER_TASK / nodes ** (dimension - 1));
  const length = latticeBasis(nodes, job.plan.logarithmic).coefficientDoubles;
  const tables = new Float64Array(steps * length);
  const stage = (kind: string, step: number, tasks: number, broadcast: Stage['broadcast'], done: number[]): Stage => {
    const args: DateArguments = { ...fineness, step, generator, box: boxes[step], rows };
    const [before, after] = done.map((share) => Math.min(1, (steps - step + share) / steps));
    return { kind, args, tasks, broadcast, phase: 'backward', step, progress: [before, after] };
  };

  let later = {};
  for (let step = steps; step > 0; step--) {
    const { list: values } = yield stage('kernelValues', step, taskCount(job, paths), later, [0, 0.9]);
    const { list: estimate } = yield stage('kernelEstimate', step, Math.ceil(nodes / rows), { values }, [0.9, 1]);
    if (estimate.some((value) => Math.abs(value) === Infinity)) throw overflow(step);
    if (estimate.some(Number.isNaN)) throw noNeighbours(step);
    const table = joined([boxes[step].flat(), estimate]);
    tables.set(table, (step - 1) * length);
    later = { table };
  }
  const { list } = yield stage('kernelStart', 0, 1, later, [0, 0]);
  return { value: list[0], tables };
}

function noNeighbours(step: number): SwitchyardError {
  const remedy = 'Raise solver.bandwidth or solver.paths, or use solver.method: regress-later.';
  return new SwitchyardError('numerical', `at step ${step} a point has no path with a finite value near it. ${remedy}`);
}

/** Where a trial policy goes, and the share of its paths that stray from its boxes. */
function* survey(job: NormalisedJob, args: SurveyArguments, trialTables: Float64Array): Stages<[Boxes, number]> {
  const tasks = PILOT_PATHS / TILE_SIZE;
  const broadcast = { trialTables };
  const { max, sum } = yield { kind: 'kernelSurvey', args, tasks, broadcast, phase: 'backward', progress: [1, 1] };
  let at = 0;
  return [job.plan.boxes.map((box) => box.map((): Range => [-max[at++], max[at++]])), sum[0] / PILOT_PATHS];
}

/** Trials on a coarse cloud narrow the boxes to where a good policy goes, and show the error of the last pass. */
export function* fitNormalised(job: NormalisedJob): Stages<Fit> {
  const { model, plan } = job;
  const dimension = model.factors.length;
  const paths = trialPaths(plan.paths, dimension);
  const refits = refitsOf(plan);
  const part = progressShares(refits + 1 + (plan.finerQuantiser ? FINER : 0) + 2 ** dimension);

  let boxes = plan.firstBoxes;
  let trial = yield* part(1, backward(job, { paths }, boxes));
  for (let round = 1; round <= refits; round++) {
    const [reach] = yield* part(0, survey(job, { paths, spread: plan.spread }, trial.tables));
    boxes = narrowed(plan, boxes, reach);
    trial = yield* part(1, backward(job, { paths }, boxes));
  }
  const [, strays] = yield* part(0, survey(job, { paths, spread: 1 }, trial.tables));
  const finer = plan.finerQuantiser ? yield* part(FINER, backward(job, { paths, finerQuantiser: true }, boxes)) : trial;
  const last = yield* part(2 ** dimension, backward(job, { paths: plan.paths }, boxes));

  const trials = { trial: trial.value, finer: finer.value, strays };
  return { value: last.value, policy: { tables: last.tables }, ...judged(job, last, trials) };
}

/** The normalised estimator on a worker, and its policy. */

import { Workspace } from '../../../compile/workspace.js';
import { Decider } from '../../../decide/holding/decider.js';
import { compileHold } from '../../../decide/holding/hold.js';
import { Fits } from '../../../regression/fits.js';
import { estimateRows } from '../../../regression/lattice/estimate.js';
import { latticeBasis } from '../../../regression/lattice/index.js';
import { Lattice, nodesFor } from '../../../regression/lattice/points.js';
import { toState } from '../../../regression/lattice/warp.js';
import { Columns } from '../../../simulate/columns.js';
import { Pilot } from '../../../simulate/pilot.js';
import { compileDraws, PATHS_PER_DRAW, stream } from '../../../simulate/random.js';
import { boxFrom, coverageOf, isInside, type Range } from '../../../simulate/reach.js';
import { allocateDecisionTile, type DecisionTile, type Policy, placeAtStart } from '../../../stage/policy.js';
import type { Arrays, TaskFunctions } from '../../../stage/stage.js';
import { equalParts } from '../../../vectors.js';
import { bestControls, suspectsOf, valuePaths } from '../decision.js';
import { type NormalisedJob, TILE_SIZE } from '../scheme.js';
import { piloted } from './boxes.js';
import { convolution } from './convolution.js';

/** Of one backward pass. */
export type Fineness = { paths: number; finerQuantiser?: boolean };

/** The arguments of the stages of one date. `rows` is how many rows of nodes a task estimates. */
export type DateArguments = Fineness & { step: number; generator: number[]; box: Range[]; rows: number };

export type SurveyArguments = { paths: number; spread: number };

/** A path this near a face, as a share of the box, is pressing against it. */
const FACE_SHARE = 0.002;

/** The pilot's own box holds whatever any control can do. A range or a refitted box may not. */
const confinedFactors = ({ model, plan }: NormalisedJob) =>
  model.factors.flatMap(({ range }, i) =>
    (range || plan.refitted[i]) && plan.step.next[i].reads('control') ? [i] : [],
  );

/** Decides from the next date's table, for a cloud of this many paths. */
function tableDecider(job: NormalisedJob, paths: number, workspace: Workspace, tile: DecisionTile, keepBytes = 0) {
  const basis = latticeBasis(nodesFor(paths, job.model.factors.length), job.plan.logarithmic);
  const fits = new Fits(basis, workspace, keepBytes);
  const outlook = convolution(job.plan, basis, confinedFactors(job));
  return new Decider(job, workspace, tile, (columns) => {
    const hold = compileHold(job, workspace, columns, bestControls(job, outlook));
    return { hold: (step, table) => hold(step, fits.addressOf(table)), suspects: () => suspectsOf(job.plan) };
  });
}

export function normalisedPolicy(
  job: NormalisedJob,
  fitted: Readonly<Arrays>,
  workspace: Workspace,
  tile: DecisionTile,
): Policy {
  const decider = tableDecider(job, job.plan.paths, workspace, tile, Infinity);
  const tables = equalParts(fitted.tables, job.timeline.steps);
  return {
    decide(step) {
      decider.decide(step, tables[step]);
      decider.check(step);
    },
    coverage: (step, state) => coverageOf(boxIn(job, tables, step), state),
  };
}

/** Date 0 has no table, and shares the box of date 1. */
const boxIn = ({ model }: NormalisedJob, tables: Float64Array[], step: number) =>
  boxFrom(tables[Math.max(0, step - 1)], 0, model.factors.length);

export function normalisedTasks(job: NormalisedJob): TaskFunctions {
  const { model, plan, timeline } = job;
  const dimension = model.factors.length;
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, model, TILE_SIZE);
  const state = new Columns(workspace, dimension, TILE_SIZE, tile.state);
  let pilot: Pilot | undefined;

  const shifts = new Columns(workspace, dimension, PATHS_PER_DRAW);
  const draw = compileDraws(workspace, job.key, Array(dimension).fill('uniform'), PATHS_PER_DRAW);
  const cloudAt = ({ step, paths, generator }: DateArguments) => {
    draw(shifts.address, stream('training'), 0, step);
    return new Lattice(paths, generator, shifts.row(0));
  };

  const deciders = new Map<string, Decider>();
  /** Decides the tile from the next date's table, or pays the terminal amount. */
  const decideFrom = (table: Float64Array, { paths, finerQuantiser }: Fineness, step: number) => {
    const key = `${paths} ${finerQuantiser}`;
    const quantiser = (finerQuantiser && plan.finerQuantiser) || plan.quantiser;
    const decider = deciders.get(key) ?? tableDecider({ ...job, plan: { ...plan, quantiser } }, paths, workspace, tile);
    deciders.set(key, decider);
    decider.decide(step, table);
    return decider;
  };

  return {
    kernelValues(task, args, { table }) {
      const { step, paths, box } = args as DateArguments;
      const cloud = cloudAt(args as DateArguments);
      const maps = box.map((interval, i) => toState(cloud.nodes, interval, plan.logarithmic[i]));
      const locate = (path: number, factor: number) => maps[factor](cloud.position(path, factor));
      const list = valuePaths(job, workspace, tile, [task, paths], locate, () =>
        // The cloud's margin may lie where the model's formulas do not hold.
        decideFrom(table, args as Fineness, step).check(step, (point) => !isInside(box, state.row(point))),
      );
      return { list };
    },

    kernelEstimate(task, args, { values }) {
      const cloud = cloudAt(args as DateArguments);
      const { rows } = args as DateArguments;
      return {
        list: estimateRows(cloud, values, plan.bandwidth, task * rows, Math.min(cloud.nodes, (task + 1) * rows)),
      };
    },

    kernelStart(_, args, { table }) {
      placeAtStart(workspace, model, tile);
      decideFrom(table, args as Fineness, 0).check(0);
      return { list: workspace.doubles(tile.value, 1).slice() };
    },

    /** Simulates a trial policy: how many paths stray from the boxes, and their reach as [step][factor][-low, high]. */
    kernelSurvey(task, args, { trialTables }) {
      const { paths, spread } = args as SurveyArguments;
      const tables = equalParts(trialTables, timeline.steps);
      const confined = confinedFactors(job);
      const strayed = new Set<number>();
      const steer = (step: number) => decideFrom(tables[step], { paths }, step);
      const visit = (step: number) => {
        for (const [i, [low, high]] of boxIn(job, tables, step).entries()) {
          // Resting on a face is harmless where the model itself goes no further, as at a clamp.
          const isHeld = [plan.reach[step][i][0] < low, plan.reach[step][i][1] > high];
          const [below, above] = isHeld.map(
            (held) => (held && confined.includes(i) && step > 0 ? FACE_SHARE : -FACE_SHARE) * (high - low),
          );
          for (const [row, x] of state.each[i].entries()) if (x < low + below || x > high - above) strayed.add(row);
        }
      };
      pilot ??= new Pilot(piloted(model, plan.step), TILE_SIZE, workspace, tile);
      const reach = pilot.reach({ firstPath: task * TILE_SIZE, spread, steer, visit });
      return {
        max: Float64Array.from(reach.flat().flatMap(([low, high]) => [-low, high])),
        sum: Float64Array.of(strayed.size),
      };
    },
  };
}

/** The normalised estimator on a worker, and its policy. */

import { Workspace } from '../../../compile/workspace.js';
import { Decider } from '../../../decide/holding/decider.js';
import { Cloud, nodesFor } from '../../../regression/lattice/cloud.js';
import { estimateRows } from '../../../regression/lattice/estimate.js';
import { toState } from '../../../regression/scaling/warp.js';
import { Columns } from '../../../simulate/columns.js';
import { Pilot } from '../../../simulate/pilot.js';
import { compileDraws, PATHS_PER_DRAW, stream } from '../../../simulate/random.js';
import { boxFrom, coverageOf, isInside, type Range } from '../../../simulate/reach.js';
import { allocateDecisionTile, type DecisionTile, type Policy, placeAtStart } from '../../../stage/policy.js';
import type { Arrays, TaskFunctions } from '../../../stage/stage.js';
import { compileHold, suspectsOf, valuePaths } from '../decision.js';
import { type NormalisedJob, TILE_SIZE } from '../scheme.js';
import { piloted } from './boxes.js';
import { convolution, tableLength } from './convolution.js';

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
function tableDecider(job: NormalisedJob, paths: number, workspace: Workspace, tile: DecisionTile) {
  const dimension = job.model.factors.length;
  const nodes = nodesFor(paths, dimension);
  const decider = new Decider<number>(job, workspace, tile, (columns) => {
    const hold = compileHold(job, workspace, columns, convolution(job.plan, nodes, confinedFactors(job)));
    return { hold: (step, table) => hold(step, table, 0, tile.size), suspects: () => suspectsOf(job.plan) };
  });
  return { length: tableLength(nodes, dimension), decider };
}

export function normalisedPolicy(
  job: NormalisedJob,
  { tables }: Readonly<Arrays>,
  workspace: Workspace,
  tile: DecisionTile,
): Policy {
  const { length, decider } = tableDecider(job, job.plan.paths, workspace, tile);
  const address = workspace.putDoubles(tables);
  return {
    decide(step) {
      decider.decide(step, address + 8 * step * length);
      decider.check(step);
    },
    coverage: (step, state) => coverageOf(boxIn(job, tables, length, step), state),
  };
}

/** Date 0 has no table, and shares the box of date 1. */
const boxIn = ({ model }: NormalisedJob, tables: Float64Array, length: number, step: number) =>
  boxFrom(tables, Math.max(0, step - 1) * length, model.factors.length);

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
    return new Cloud(paths, generator, shifts.row(0));
  };

  const bySize = new Map<string, { decider: Decider<number>; room: Float64Array; held?: Float64Array }>();
  /** Decides the tile from the next date's table, or pays the terminal amount. */
  const decideFrom = (table: Float64Array, { paths, finerQuantiser }: Fineness, step: number) => {
    const key = `${paths} ${finerQuantiser}`;
    let sized = bySize.get(key);
    if (!sized) {
      const quantiser = (finerQuantiser && plan.finerQuantiser) || plan.quantiser;
      const { length, decider } = tableDecider({ ...job, plan: { ...plan, quantiser } }, paths, workspace, tile);
      sized = { decider, room: workspace.reserve(length) };
      bySize.set(key, sized);
    }
    if (step < timeline.steps && sized.held !== table) sized.room.set(table);
    sized.held = step < timeline.steps ? table : undefined;
    sized.decider.decide(step, sized.room.byteOffset);
    return sized.decider;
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
      const length = trialTables.length / timeline.steps;
      const confined = confinedFactors(job);
      const strayed = new Set<number>();
      const steer = (step: number) =>
        decideFrom(trialTables.subarray(step * length, (step + 1) * length), { paths }, step);
      const visit = (step: number) => {
        for (const [i, [low, high]] of boxIn(job, trialTables, length, step).entries()) {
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

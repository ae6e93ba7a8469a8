/**
 * The stage of one iteration. For each regime it evaluates the value function at the samples' successors, and finds its
 * highest plane at the image of every anchor and sample under each of the dictionary's maps.
 */

import { Workspace } from '../../compile/workspace.js';
import { mapPoints } from '../../regression/cone/affine.js';
import { Envelope } from '../../regression/cone/envelope.js';
import type { Job } from '../../stage/job.js';
import type { Arrays, Stages, TaskFunctions } from '../../stage/stage.js';
import { equalParts, joined, sumOf } from '../../vectors.js';
import { type Design, lawsOf } from './design.js';
import { heldRegimes, type Plan } from './plan.js';

/** What the stage finds for one regime. */
export interface Survey {
  /** The mean value of each sample's successors. */
  target: Float64Array;
  /** The largest value of any successor. */
  bound: number;
  /** The highest plane at the image of a point under a map. Anchors are numbered first, and then samples. */
  winner(point: number, map: number): number;
}

const POINTS_PER_TASK = 512;
/** A task returns a row for each point: the mean and the largest of its successors' values, then 16 bits a winner. */
const HEAD = 2;
const WINNERS_PER_DOUBLE = 4;

function layout({ tangents, paths, basis }: Plan) {
  const maps = basis.type === 'adaptive' ? basis.intercepts : 0;
  const points = tangents + paths;
  return {
    maps,
    points,
    blocks: Math.ceil(points / POINTS_PER_TASK),
    row: HEAD + Math.ceil(maps / WINNERS_PER_DOUBLE),
  };
}

const designBroadcast = ({ anchors, samples, successors, maps }: Design): Arrays => ({
  points: joined(anchors.map((column, i) => joined([column, samples[i]]))),
  successors: joined(successors.flat()),
  maps: joined(maps.flat()),
});

/** Surveys a value, given as the planes of every regime, in each held one. */
export function* survey(
  { plan, timeline }: Job<Plan>,
  design: Design,
  value: Float64Array[],
  iteration: number,
): Stages<Survey[]> {
  const { row, blocks } = layout(plan);
  const pace = 1 / (plan.sweeps ? 8 : timeline.steps / 3 + 1);
  const done = (count: number) => (plan.iterations ? count / plan.iterations : 1 - (1 - pace) ** count);
  const { list } = yield {
    kind: 'survey',
    tasks: heldRegimes(plan.moves).length * blocks,
    broadcast: { ...(iteration === 1 && designBroadcast(design)), planes: joined(value) },
    phase: 'backward',
    step: iteration,
    progress: [done(iteration - 1), done(iteration)],
  };
  return equalParts(list, heldRegimes(plan.moves).length).map((rows) => {
    const packed = new Uint16Array(rows.buffer, rows.byteOffset, rows.length * WINNERS_PER_DOUBLE);
    const ofSamples = (place: number) =>
      new Float64Array(plan.paths).map((_, i) => rows[(plan.tangents + i) * row + place]);
    return {
      target: ofSamples(0),
      bound: ofSamples(1).reduce((a, b) => Math.max(a, b)),
      winner: (point, map) => packed[(point * row + HEAD) * WINNERS_PER_DOUBLE + map],
    };
  });
}

export function tasks(job: Job<Plan>): TaskFunctions {
  const { tangents, successors, moves } = job.plan;
  const { maps, points, blocks, row } = layout(job.plan);
  const factors = job.model.factors.length;
  const [regimes, laws] = [heldRegimes(moves), lawsOf(job)];
  const lawCount = new Set(laws).size;
  const envelope = new Envelope(new Workspace(), factors, tangents);
  return {
    survey(index, _, broadcasts) {
      const [held, first] = [Math.floor(index / blocks), (index % blocks) * POINTS_PER_TASK];
      const end = Math.min(first + POINTS_PER_TASK, points);
      const ofLaw = (values: Float64Array, parts: number) =>
        equalParts(equalParts(values, lawCount)[laws[held]], parts);
      const list = new Float64Array((end - first) * row);
      envelope.use(equalParts(broadcasts.planes, moves.length)[regimes[held]]);

      const block = equalParts(broadcasts.points, factors).map((column) => column.subarray(first, end));
      const packed = new Uint16Array(list.buffer);
      for (const [j, map] of ofLaw(broadcasts.maps, maps).entries()) {
        const { winners } = envelope.at(mapPoints(map, block), end - first);
        for (let i = 0; i < winners.length; i++) packed[(i * row + HEAD) * WINNERS_PER_DOUBLE + j] = winners[i];
      }

      const allSuccessors = ofLaw(broadcasts.successors, factors);
      for (let point = Math.max(first, tangents); point < end; point++) {
        const own = allSuccessors.map((column) => column.subarray((point - tangents) * successors));
        const { heights } = envelope.at(own, successors);
        list[(point - first) * row] = sumOf(heights) / successors;
        list[(point - first) * row + 1] = Math.max(...heights);
      }
      return { list };
    },
  };
}

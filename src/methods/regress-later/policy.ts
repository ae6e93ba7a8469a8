import type { Workspace } from '../../compile/workspace.js';
import type { Arrays } from '../../job/stage.js';
import type { DecisionTile, Policy } from '../../simulate/policy.js';
import { toCoordinate } from './coordinates.js';
import { Decider } from './decider.js';
import { BOXES, surfaceName } from './layout.js';
import type { Problem } from './settings.js';

/** Rounding in a logarithm must not put the end of a range outside it. */
const EDGE_SHARE = 1e-9;

export function isInBox({ plan }: Problem, boxes: Float64Array, step: number, factor: number, x: number): boolean {
  const at = 2 * (step * plan.ranges.length + factor);
  const slack = EDGE_SHARE * (boxes[at + 1] - boxes[at]);
  const y = toCoordinate(plan, factor, x);
  return y >= boxes[at] - slack && y <= boxes[at + 1] + slack;
}

export function policy(job: Problem, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const decider = new Decider(job, workspace, tile);
  return {
    decide: (step) => decider.decide(step, fitted[surfaceName(step + 1)]),
    coverage: (step, state) =>
      job.model.factors.every((_, i) => isInBox(job, fitted[BOXES], step, i, state[i])) ? 'inside' : 'outside',
  };
}

/**
 * What the policy earns, less the fitted value, is the discounted residual of the equation along the policy's own paths
 * (Dynkin's formula). Unlike a residual within the range, it sees what extrapolation costs where paths cross an edge.
 * Unlike a simulation of the amounts, it has next to no noise, and no bias from the time step, where the fit is right.
 * It takes the local fits' derivatives on trust, so it misses most of their own error within the range.
 */

import { Workspace } from '../../compile/workspace.js';
import { Pilot } from '../../simulate/pilot.js';
import type { Job } from '../../stage/job.js';
import { allocateDecisionTile } from '../../stage/policy.js';
import type { Arrays, Stages, TaskOutput } from '../../stage/stage.js';
import { meanOf } from '../../vectors.js';
import type { Plan } from './plan.js';
import { policy } from './policy.js';

const PATHS = { tasks: 2, each: 16 };
/** Paths are followed until the discount factor falls to this, in at most this many steps. */
const LAST_DISCOUNT = 0.02;
const MAX_STEPS = 5000;
/** In the simulation's steps. */
const STRIDE = 2;

/** The size of that difference, with a standard error added. It is infinite if paths go where a formula fails. */
export function* audit(fitted: Arrays): Stages<number> {
  const { list } = yield { kind: 'audit', tasks: PATHS.tasks, broadcast: fitted, phase: 'backward', progress: [1, 1] };
  const mean = meanOf(list);
  const error = Math.abs(mean) + Math.sqrt(meanOf(list.map((gap) => (gap - mean) ** 2)) / list.length);
  return Number.isNaN(error) ? Infinity : error;
}

export function auditTask(job: Job<Plan>, task: number, fitted: Readonly<Arrays>): TaskOutput {
  const { model, plan } = job;
  const horizon = -Math.log(LAST_DISCOUNT) / plan.discountRate;
  const step = Math.max(STRIDE * job.timeline.step, horizon / MAX_STEPS);
  const timeline = { steps: Math.ceil(horizon / step), step, substeps: 1 };
  const workspace = new Workspace();
  const tile = allocateDecisionTile(workspace, model, PATHS.each);
  const { decide, rateOfGain } = policy(job, fitted, workspace, tile);
  const values = workspace.doubles(tile.value, tile.size);
  const gaps = new Float64Array(tile.size);
  const steer = (date: number) => {
    decide(date);
    const weight = step * Math.exp(-plan.discountRate * step * date);
    for (let path = 0; path < tile.size; path++)
      gaps[path] += weight * (rateOfGain[path] - plan.discountRate * values[path]);
  };
  const pilot = new Pilot({ model, timeline }, tile.size, workspace, tile);
  pilot.reach({ firstPath: task * tile.size, steer });
  return { list: gaps };
}

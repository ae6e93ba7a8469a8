import { SwitchyardError } from '../../errors.js';
import { overflow } from '../../simulate/fault.js';
import { type Arrays, asPart, type Stages } from '../../stage/stage.js';
import type { Fit } from '../method.js';
import { BOXES, surfaceLayout, surfaceName } from './layout.js';
import { fittedMeasure, fixedMeasure, frameOf, type Measure } from './measure.js';
import type { Layer } from './points.js';
import { Projector } from './projection.js';
import type { Problem } from './settings.js';
import { survey } from './survey.js';
import { warningsOn } from './warnings.js';

export const SURVEY_PATHS = 1024;
const SURVEY_SHARE = 0.1;

export interface Pass {
  value: number;
  policy: Arrays;
  /** The worst over dates and cells. */
  condition: number;
}

/** A surface from coefficients as [cell][term][regime]. A regime that is a dead end gets none. */
function surfaceOf(job: Problem, { step, frame }: Layer, coefficients: Float64Array, deadEnds: Float64Array) {
  const { length, regimes, cells, terms, viableAt, coefficientsAt } = surfaceLayout(job);
  const surface = new Float64Array(length);
  surface.set(frame);
  for (let regime = 0; regime < regimes; regime++) {
    if (deadEnds[regime]) continue;
    surface[viableAt + regime] = 1;
    for (let i = 0; i < cells * terms; i++)
      surface[coefficientsAt + regime * cells * terms + i] = coefficients[i * regimes + regime];
  }
  if (!surface.every(Number.isFinite)) throw overflow(step);
  return surface;
}

/** From the horizon back: draw points from the date's measure, value them against the next surface, and project. */
export function* backwardPass(job: Problem, measureAt: (step: number) => Measure): Stages<Pass> {
  const { plan, timeline } = job;
  const { steps } = timeline;
  const projector = new Projector(job);
  const tasks = Math.ceil(plan.paths / plan.pointsPerTask);
  // A realised path costs as many decisions as are left.
  const doneFrom = (step: number) => (1 - step / steps) ** (plan.iteration === 'pathwise' ? 2 : 1);
  const boxes = Array.from({ length: steps + 1 }, (_, step) => measureAt(step).flatMap(({ low, high }) => [low, high]));
  let broadcast: Arrays = { [BOXES]: Float64Array.from(boxes.flat()) };
  const policy = { ...broadcast };
  let condition = 1;

  for (let step = steps; step > 0; step--) {
    const measure = measureAt(step);
    const layer = { step, measure, frame: frameOf(job, measure, step) };
    const progress: [number, number] = [doneFrom(step), doneFrom(step - 1)];
    const { sum, list, max } = yield {
      kind: 'project',
      args: layer,
      tasks,
      broadcast,
      phase: 'backward',
      step,
      progress,
    };
    const solved =
      plan.split === 'blocks' ? projector.solve(sum, layer) : { coefficients: list, condition: max[max.length - 1] };
    condition = Math.max(condition, solved.condition);
    broadcast = { [surfaceName(step)]: surfaceOf(job, layer, solved.coefficients, max) };
    Object.assign(policy, broadcast);
  }

  const { list } = yield { kind: 'firstDecision', tasks: 1, broadcast, phase: 'backward', step: 0, progress: [1, 1] };
  if (!Number.isFinite(list[0])) {
    const cause =
      "every policy risks a dead end: somewhere in the factors' ranges, no allowed moves lead on to the horizon";
    throw new SwitchyardError('numerical', `${cause}. Loosen "allowed" or "final", or narrow the ranges.`);
  }
  return { value: list[0], policy, condition };
}

/** One pass under the fixed measure, then one for each refit, under Gaussians fitted to the last policy's paths. */
export function* fit(job: Problem): Stages<Fit> {
  const { ranges, refits } = job.plan;
  const fixed = fixedMeasure(job.plan);
  const earnings: number[] = [];
  let measures: (Measure | undefined)[] = [];
  for (let round = 0; ; round++) {
    const [start, fitted, end] = [0, 1 - SURVEY_SHARE, 1].map((share) => (round + share) / (refits + 1));
    const pass = yield* asPart(
      backwardPass(job, (step) => measures[step] ?? fixed),
      start,
      fitted,
    );
    const seen = yield* asPart(survey(job, SURVEY_PATHS), fitted, end);
    earnings.push(seen.earned.mean);
    measures = seen.spreads.map((spreads) => spreads && fittedMeasure(ranges, spreads));
    if (round < refits) continue;
    return {
      value: pass.value,
      policy: pass.policy,
      diagnostics: { shareOutsideRange: Math.max(0, ...seen.outside) },
      ...(refits > 0 && { convergence: { measure: 'simulated value after each pass', values: earnings } }),
      warnings: warningsOn(job, pass, seen),
    };
  }
}

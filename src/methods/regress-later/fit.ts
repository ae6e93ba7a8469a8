import { SwitchyardError } from '../../errors.js';
import { packSurface } from '../../regression/product/index.js';
import { overflow } from '../../simulate/fault.js';
import { progressShares } from '../../stage/sequence.js';
import type { Arrays, Stages } from '../../stage/stage.js';
import { ruledOutWarning } from '../dead-ends.js';
import type { Fit } from '../method.js';
import { BOXES, layoutOf, surfaceName } from './layout.js';
import { fittedMeasure, fixedMeasure, frameOf, type Measure } from './measure.js';
import { projector } from './projection.js';
import type { Problem } from './settings.js';
import { SURVEY_PATHS, survey } from './survey.js';
import { warningsOn } from './warnings.js';

const SURVEY_SHARE = 0.1;

interface Pass {
  value: number;
  policy: Arrays;
  /** The worst over dates and cells. */
  condition: number;
  /** The last step at which a regime was a dead end at some points only. */
  ruledOutAt?: number;
}

/** From the horizon back: draw points from the date's measure, value them against the next surface, and project. */
export function* backwardPass(job: Problem, measureAt: (step: number) => Measure): Stages<Pass> {
  const { plan, timeline } = job;
  const { steps } = timeline;
  const project = projector(job);
  const tasks = Math.ceil(plan.paths / plan.pointsPerTask);
  // A realised path costs as many decisions as are left.
  const doneFrom = (step: number) => (1 - step / steps) ** (plan.iteration === 'pathwise' ? 2 : 1);
  const boxes = Array.from({ length: steps + 1 }, (_, step) => measureAt(step).flatMap(({ low, high }) => [low, high]));
  let broadcast: Arrays = { [BOXES]: Float64Array.from(boxes.flat()) };
  const policy = { ...broadcast };
  const { regimes } = layoutOf(job);
  let condition = 1;
  let ruledOutAt: number | undefined;

  for (let step = steps; step > 0; step--) {
    const measure = measureAt(step);
    const layer = { step, measure, frame: frameOf(job, measure, step) };
    const stage = { kind: 'project', args: layer, tasks, broadcast, step };
    const { sum, list, max } = yield { ...stage, phase: 'backward', progress: [doneFrom(step), doneFrom(step - 1)] };
    const solved =
      plan.split === 'blocks' ? project(sum, layer) : { coefficients: list, condition: max[max.length - 1] };
    condition = Math.max(condition, solved.condition);
    if (max.subarray(0, regimes).some((isDead, regime) => isDead && max[regimes + regime])) ruledOutAt ??= step;
    const surface = packSurface(layoutOf(job), layer.frame, solved.coefficients, max);
    if (!surface.every(Number.isFinite)) throw overflow(step);
    broadcast = { [surfaceName(step)]: surface };
    Object.assign(policy, broadcast);
  }

  const { list } = yield { kind: 'firstDecision', tasks: 1, broadcast, phase: 'backward', step: 0, progress: [1, 1] };
  if (!Number.isFinite(list[0])) {
    const cause =
      "every policy risks a dead end: somewhere in the factors' ranges, no allowed moves lead on to the horizon";
    throw new SwitchyardError('numerical', `${cause}. Loosen "allowed" or "final", or narrow the ranges.`);
  }
  return { value: list[0], policy, condition, ruledOutAt };
}

/** One pass under the fixed measure, then one for each refit, under Gaussians fitted to the last policy's paths. */
export function* fit(job: Problem): Stages<Fit> {
  const { ranges, refits } = job.plan;
  const fixed = fixedMeasure(job.plan);
  const part = progressShares(refits + 1);
  const earnings: number[] = [];
  let measures: (Measure | undefined)[] = [];
  for (let round = 0; ; round++) {
    const pass = yield* part(
      1 - SURVEY_SHARE,
      backwardPass(job, (step) => measures[step] ?? fixed),
    );
    const seen = yield* part(SURVEY_SHARE, survey(job, round < refits ? SURVEY_PATHS : job.plan.checkPaths));
    earnings.push(seen.earned.plain.mean);
    measures = seen.spreads.map((spreads) => spreads && fittedMeasure(ranges, spreads));
    if (round < refits) continue;
    return {
      value: pass.value,
      policy: pass.policy,
      diagnostics: { shareOutsideRange: Math.max(0, ...seen.outside), surveyedValue: seen.earned.corrected.mean },
      ...(refits > 0 && { convergence: { measure: 'simulated value after each pass', values: earnings } }),
      warnings: [...ruledOutWarning(pass.ruledOutAt), ...warningsOn(job, pass, seen)],
    };
  }
}

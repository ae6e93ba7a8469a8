/** The problem as this method sees it: which models it takes, their dates, and bounds on their values. */

import { mayDeadEnd } from '../../../decide/table/rewards.js';
import { constant, mul } from '../../../formula/expr.js';
import { inputsRead } from '../../../formula/graph.js';
import { boundsOf } from '../../../formula/interval.js';
import { LIMITS } from '../../../limits.js';
import { DEFAULT_HORIZON_TOLERANCE, truncatedSteps } from '../../../model/horizon.js';
import { dynamicsFormulas, type Model, objectiveSign, type Timeline } from '../../../model/model.js';
import type { LoadedModel } from '../../../model/source.js';
import { showCount, showNumber } from '../../../phrases.js';
import type { JsonObject } from '../../../stage/job.js';
import type { Warning } from '../../../warnings.js';
import type { SwitchingPlan } from '../plan.js';
import type { Settings } from './settings.js';

const NOTABLE_LOSS = 0.005;

export function refuseOtherProblems(loaded: LoadedModel): void {
  const { time, controls, factors } = loaded.model;
  if (time.step === 0) {
    loaded.fail(
      ['solver', 'method'],
      'switching needs decision dates, and time is continuous. Give time.step, or use "vfr".',
    );
  }
  if (controls.length > 0)
    loaded.fail(['solver', 'method'], 'switching decides regimes and stopping, not controls. Use "regress-later".');
  const steered = factors.find(({ dynamics }) => dynamicsFormulas(dynamics).some((formula) => formula.reads('level')));
  if (steered) {
    const cause = 'switching needs factors that no decision moves, and this one reads a regime';
    loaded.fail(['state', steered.group], `${cause}. Use solver.method: regress-later.`);
  }
  if (!time.discountRate.isConstant) {
    const remedy = 'Write the discount factor into the amounts, or use solver.method: kernel.';
    loaded.fail(['time', 'discountRate'], `switching needs a constant discount rate. ${remedy}`);
  }
}

/** An infinite horizon is cut where the discount factor falls to a tolerance, or at a given time if that is later. */
export function chooseTimeline(
  loaded: LoadedModel,
  { horizon, horizonTolerance }: Settings,
): { timeline: Timeline; used: JsonObject } {
  const { steps: ownSteps, step, substeps, discountRate } = loaded.model.time;
  const askedAt = ['solver', horizon ? 'horizon' : 'horizonTolerance'];
  if (Number.isFinite(ownSteps)) {
    if (horizon ?? horizonTolerance) loaded.fail(askedAt, 'only an infinite horizon is cut. Remove this setting.');
    return { timeline: { steps: ownSteps, step, substeps }, used: {} };
  }
  const tolerance = horizonTolerance ?? (horizon ? Math.exp(-discountRate.value * horizon) : DEFAULT_HORIZON_TOLERANCE);
  const steps = Math.max(truncatedSteps(loaded, step, tolerance), Math.round((horizon ?? 0) / step));
  if (steps > LIMITS.steps || steps * substeps > LIMITS.simulationSteps) {
    const remedy = 'Lengthen time.step, or raise solver.horizonTolerance.';
    loaded.fail(askedAt, `this horizon needs ${showCount(steps)} steps, which is past the limit. ${remedy}`);
  }
  return {
    timeline: { steps, step, substeps },
    used: { horizon: Number(showNumber(steps * step)), horizonTolerance: tolerance },
  };
}

/** The cut allows for discounting alone, so it loses more of a reward that grows with a factor. */
export function growthWarning({ time, factors, terms }: Model, { steps, step }: Timeline): Warning[] {
  if (Number.isFinite(time.steps) || !terms.running) return [];
  const [horizon, rate] = [steps * step, time.discountRate.value];
  for (const factor of inputsRead([terms.running], 'state')) {
    const { dynamics, name } = factors[factor];
    if (dynamics.kind !== 'gbm' || !dynamics.growth.isConstant || dynamics.growth.value <= 0) continue;
    const lost = Math.exp((dynamics.growth.value - rate) * horizon);
    if (lost < NOTABLE_LOSS) continue;
    const reward = 'a running reward in proportion to it';
    return [
      lost >= 1
        ? {
            cause: `${name} grows at least as fast as the discount rate, so ${reward} has no finite total`,
            remedy: 'Check both rates.',
          }
        : {
            cause: `${name} grows, so ${reward} loses ${(100 * lost).toFixed(1)}% of its worth where the horizon is cut, at ${showNumber(horizon)}`,
            remedy: 'Raise solver.horizon.',
          },
    ];
  }
  return [];
}

/** Where staying put to the end can lose nothing, going on is never worth less than nothing. */
function cannotLose(model: Model): boolean {
  const gains = [model.terms.running, model.terms.terminal].map((term = constant(0)) =>
    mul(objectiveSign(model), term),
  );
  return !mayDeadEnd(model) && gains.every((gain) => boundsOf(gain).low >= 0);
}

export function chooseTruncation(
  loaded: LoadedModel,
  { truncate: asked }: Settings,
): { truncate: SwitchingPlan['truncate']; used: JsonObject } {
  const { model } = loaded;
  if (!asked) {
    if (!model.terms.stop || !cannotLose(model)) return { truncate: {}, used: {} };
    const end = model.objective === 'maximize' ? 'low' : 'high';
    return { truncate: { [end]: constant(0) }, used: { truncate: { [end]: 0 } } };
  }
  const [low, high] = (['low', 'high'] as const).map((end) => {
    if (asked[end] === undefined) return undefined;
    const [bound, ...more] = loaded.formula(['solver', 'truncate', end], ['state', 'level', 't', 'n', 'k']);
    return more.length
      ? loaded.fail(['solver', 'truncate', end], 'a bound is one number, and this is a vector. Pick one entry.')
      : bound;
  });
  if (low?.isConstant && high?.isConstant && low.value > high.value) {
    loaded.fail(['solver', 'truncate'], 'low is above high. Swap them.');
  }
  return { truncate: { low, high }, used: { truncate: asked } };
}

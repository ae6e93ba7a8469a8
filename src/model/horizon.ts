import { LIMITS } from '../limits.js';
import { showCount, showNumber, showPercent } from '../phrases.js';
import { type Warning, warnIf } from '../warnings.js';
import { growthRate } from './growth.js';
import type { Model, Timeline } from './model.js';
import type { LoadedModel } from './source.js';

const DEFAULT_HORIZON_TOLERANCE = 1e-4;
export const NOTABLE_LOSS = 0.005;
/** Rewards that grow put the cut at most this many times later. */
const MOST_LENGTHENING = 8;

/**
 * How many steps of an infinite horizon to keep: enough for the discount factor to fall to `tolerance`, which is then
 * the share of a steady income's value that is left out.
 */
export function truncatedSteps(loaded: LoadedModel, step: number, tolerance = DEFAULT_HORIZON_TOLERANCE): number {
  const rate = loaded.model.time.discountRate;
  if (!rate.isConstant || rate.value <= 0) {
    loaded.fail(['time', 'discountRate'], 'an infinite horizon needs a constant discount rate above 0. Give one.');
  }
  return Math.max(1, Math.ceil(-Math.log(tolerance) / (rate.value * step) - 1e-9));
}

/** How many times longer the discounted rewards last than the discount factor does. */
function lengthening(model: Model): number {
  const { running, switch: switching, stop } = model.terms;
  const left = 1 - growthRate(model, [running, switching, stop]) / model.time.discountRate.value;
  // Where the rewards outgrow the discount, no cut is late enough.
  return left > 1e-9 ? Math.min(1 / left, MOST_LENGTHENING) : 1;
}

/** An infinite horizon is cut where discounted rewards fall to a tolerance, or at a given time if that is later. */
export function chooseTimeline(
  loaded: LoadedModel,
  { horizon, horizonTolerance }: { horizon?: number; horizonTolerance?: number },
): { timeline: Timeline; used: { horizon?: number; horizonTolerance?: number } } {
  const { steps: ownSteps, step, substeps, discountRate } = loaded.model.time;
  const askedAt = ['solver', horizon ? 'horizon' : 'horizonTolerance'];
  if (Number.isFinite(ownSteps)) {
    if (horizon ?? horizonTolerance) loaded.fail(askedAt, 'only an infinite horizon is cut. Remove this setting.');
    return { timeline: { steps: ownSteps, step, substeps }, used: {} };
  }
  const longer = lengthening(loaded.model);
  const tolerance =
    horizonTolerance ?? (horizon ? Math.exp((-discountRate.value * horizon) / longer) : DEFAULT_HORIZON_TOLERANCE);
  const steps = Math.max(truncatedSteps(loaded, step / longer, tolerance), Math.round((horizon ?? 0) / step));
  if (steps > LIMITS.steps || steps * substeps > LIMITS.simulationSteps) {
    const remedy = 'Lengthen time.step, or raise solver.horizonTolerance.';
    loaded.fail(askedAt, `this horizon needs ${showCount(steps)} steps, which is past the limit. ${remedy}`);
  }
  return {
    timeline: { steps, step, substeps },
    used: { horizon: Number(showNumber(steps * step)), horizonTolerance: tolerance },
  };
}

/** For a running reward that grows too fast for any cut, or for the one that was made. */
export function growthWarning(model: Model, { steps, step }: Timeline): Warning[] {
  const { time, terms } = model;
  const growth = Number.isFinite(time.steps) ? 0 : growthRate(model, [terms.running]);
  if (growth === 0) return [];
  const lost = Math.exp((growth - time.discountRate.value) * steps * step);
  if (lost > 1 - 1e-9)
    return [
      {
        cause: 'the running reward grows at least as fast as the discount rate, so it has no finite total',
        remedy: 'Check both rates.',
      },
    ];
  const cause = `the running reward grows, and loses ${showPercent(lost)} of its worth where the horizon is cut, at ${showNumber(steps * step)}`;
  return warnIf(lost >= NOTABLE_LOSS, cause, 'Raise solver.horizon.');
}

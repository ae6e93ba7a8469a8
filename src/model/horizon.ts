import { inputsRead } from '../formula/graph.js';
import { LIMITS } from '../limits.js';
import { showCount, showNumber } from '../phrases.js';
import type { Warning } from '../warnings.js';
import type { Model, Timeline } from './model.js';
import type { LoadedModel } from './source.js';

const DEFAULT_HORIZON_TOLERANCE = 1e-4;
const NOTABLE_LOSS = 0.005;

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

/** An infinite horizon is cut where the discount factor falls to a tolerance, or at a given time if that is later. */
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

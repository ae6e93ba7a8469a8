import { coefficientsName, RANGES, type TableJob } from '../../decide/table/plan.js';
import { SwitchyardError } from '../../errors.js';
import type { Arrays, Stages } from '../../stage/stage.js';
import { ruledOutWarning } from '../dead-ends.js';
import type { Fit } from '../method.js';

/** The regression of one date, or of a run that shares an array. `max` is the range of the state, as [factor][highest, -lowest]. */
interface DateFit {
  coefficients: Float64Array;
  max: Float64Array;
  partlyRuledOut: boolean;
  /** Which date that was, in a run of them. */
  ruledOutAt?: number;
}

/**
 * At each date, from the last, regresses what follows on the state, in every regime at once. `fitDate` must broadcast
 * what it is given: `opening` at first, and then the coefficients of the date after.
 */
export function* backwardInduction(
  { model, plan: { datesPerArray = 1 }, timeline: { steps } }: TableJob,
  opening: Arrays,
  fitDate: (step: number, broadcast: Arrays) => Stages<DateFit>,
): Stages<Fit> {
  const ranges = new Float64Array(steps * 2 * model.factors.length);
  const policy: Arrays = { ...opening, [RANGES]: ranges };
  let broadcast = opening;
  let ruledOutAt: number | undefined;
  for (let step = steps - 1 - ((steps - 1) % datesPerArray); step >= 0; step -= datesPerArray) {
    const { coefficients, max, partlyRuledOut, ruledOutAt: date = step } = yield* fitDate(step, broadcast);
    if (partlyRuledOut) ruledOutAt = date;
    ranges.set(max, step * 2 * model.factors.length);
    broadcast = { [coefficientsName(step)]: coefficients };
    Object.assign(policy, broadcast);
  }

  const first = yield { kind: 'firstDecision', tasks: 1, broadcast, phase: 'backward', step: 0, progress: [1, 1] };
  const [value] = first.list;
  if (!Number.isFinite(value)) {
    const cause =
      'every policy risks a dead end: on some path, no sequence of allowed moves leads from the initial regime to the horizon';
    throw new SwitchyardError('numerical', `${cause}. Loosen "allowed" or "final", or let the axes stay put.`);
  }
  return { value, policy, warnings: ruledOutWarning(ruledOutAt) };
}

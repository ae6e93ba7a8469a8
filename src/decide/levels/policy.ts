import type { FiniteCheck } from '../../compile/finite-check.js';
import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES, type Vec } from '../../compile/values.js';
import type { Model } from '../../model/model.js';
import { regimeCount } from '../../model/regimes.js';
import type { FitAtStates } from '../../regression/basis.js';
import { type clockInputs, levelsAt } from '../../simulate/columns.js';
import type { Choice } from '../regimes/choice.js';
import { offersRead } from './cost.js';
import { bestOwnMove } from './moves.js';
import { type Amounts, levelRules } from './rules.js';
import { laneReader } from './tables.js';

/** Reading one target for each lane costs about as much as this many when all are read in turn. */
const SCATTERED_READ = 3;

interface Setting {
  kernel: Kernel;
  check: FiniteCheck;
  inputs: ReturnType<typeof clockInputs> & { state: Vec[] };
}

/** The best move of each path from its own levels, which `carried` holds afterwards. */
export function bestFittedMove(
  { kernel, check, inputs }: Setting,
  model: Model,
  amounts: Amounts,
  from: Vec[],
  fit: FitAtStates,
): Choice {
  const rules = levelRules(model, amounts);
  const targets = regimeCount(model.axes);
  let offerAt = (target: Vec) => fit.pick(target.toInts());
  if (SCATTERED_READ * offersRead(rules) > targets) {
    const [offers, readLanes] = [kernel.workspace.allocate(targets * LANES), laneReader(kernel)];
    fit.forEach(0, (target, offer) => kernel.store(offers, target.mul(LANES), offer));
    offerAt = (target) => readLanes(offers, target);
  }
  const origin = { indices: from, anchors: levelsAt(model.axes, from) };
  const parts = lower(kernel, rules.parts, inputs);
  return bestOwnMove({ kernel, check, rules, clock: inputs }, origin, { parts, offerAt });
}

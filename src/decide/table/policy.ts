import { FiniteCheck } from '../../compile/finite-check.js';
import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Model } from '../../model/model.js';
import { aged } from '../../model/pipeline.js';
import { hasContinuous } from '../../model/regimes.js';
import { clockInputs, levelVec, loadColumns, storeColumns } from '../../simulate/columns.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { bestFittedMove } from '../levels/policy.js';
import { plus } from '../regimes/choice.js';
import { type Destination, searchMoves } from '../regimes/search.js';
import { knownRunning, moveRules, termAt, truncated } from './continuation.js';
import { finiteGuard } from './diagnose.js';
import { FittedSteps } from './fitted-steps.js';
import { basisOf, RANGES, type TableJob } from './plan.js';
import { rewardsOf } from './rewards.js';

const KEEP_COEFFICIENTS_BYTES = 128 * 2 ** 20;
/** A state typed from printed output counts as the initial one. */
const RANGE_SLACK = 1e-9;

/** Compiles `(located, coefficients, k)`: the decision of each path in its own regime. */
function compilePolicy(job: TableJob, workspace: Workspace, tile: DecisionTile) {
  const { model, timeline } = job;
  const basis = basisOf(job, tile.size);
  const rewards = rewardsOf(job);
  const running = knownRunning(job, rewards);
  const parameters = { located: 'int', coefficients: 'int', k: 'real' } as const;
  return compileKernel(workspace, 'policy', parameters, (kernel, { located, coefficients, k }) => {
    const check = new FiniteCheck(kernel);
    const reader = basis.read(kernel, coefficients);
    const clock = clockInputs(timeline, k);
    const toOwnMoney = kernel.vec(1).div(lower(kernel, [rewards.weight], clock)[0]);
    kernel.loop(0, tile.size, LANES, (path) => {
      const state = loadColumns(kernel, tile.state, model.factors.length, tile.size, path);
      const from = loadColumns(kernel, tile.regime, model.axes.length, tile.size, path);
      const setting = { kernel, check, inputs: { state, ...clock } };
      const fit = reader.at({ ...setting, located, path });
      const offerAt = ({ regime, indices, levels }: Destination) => {
        const score = truncated(setting, job, rewards, fit.pick(regime), levels);
        return plus(
          { score, carried: indices.map((index) => kernel.vec(index)) },
          running && termAt(setting, running, levels),
        );
      };
      const best = hasContinuous(model.axes)
        ? bestFittedMove(setting, model, { ...rewards, running }, from, fit)
        : searchMoves(setting, moveRules(job, rewards), aged(model.axes, from), from.length, offerAt);
      const held = from.map((index, a) => levelVec(model.axes[a], index));
      const stop = rewards.stop ? termAt(setting, rewards.stop, held) : kernel.vec(-Infinity);
      const stops = stop.gt(best.score);
      const remains = stops.or(best.score.eq(-Infinity));
      storeColumns(
        kernel,
        tile.nextRegime,
        from.map((index, a) => remains.select(index, best.carried[a])),
        tile.size,
        path,
      );
      kernel.store(tile.stop, path, stops.keep(1));
      kernel.store(tile.value, path, best.score.max(stop).mul(toOwnMoney));
      check.settle();
    });
    return check.result();
  });
}

export function tablePolicy(job: TableJob, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const steps = new FittedSteps(job, workspace, tile.size, fitted, KEEP_COEFFICIENTS_BYTES);
  const located = steps.fits.allocateLocated();
  const decide = compilePolicy(job, workspace, tile);
  const guard = finiteGuard(job, workspace, tile.size);
  return {
    decide(step) {
      const k = step * job.timeline.substeps;
      steps.locate(step, tile.state, located);
      guard(decide(located, steps.coefficients(step), k), 'decision', tile.state, k);
    },
    coverage: rangeCoverage(job.model, fitted),
  };
}

export function rangeCoverage({ factors }: Model, fitted: Readonly<Arrays>): Policy['coverage'] {
  return (step, state) => {
    const inside = factors.every((_, i) => {
      const [highest, minusLowest] = fitted[RANGES].subarray(2 * (step * factors.length + i));
      const slack = RANGE_SLACK * Math.abs(state[i]);
      return state[i] <= highest + slack && state[i] >= -minusLowest - slack;
    });
    return inside ? 'inside' : step === 0 ? 'unknown' : 'outside';
  };
}

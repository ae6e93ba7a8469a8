/** The bound's own loops over a tile's values, [vector of paths][regime][lane]. */
import { type CompiledKernel, compileKernel } from '../../../compile/kernel.js';
import { LANES, type Vec } from '../../../compile/values.js';
import type { Workspace } from '../../../compile/workspace.js';
import { regimeCount } from '../../../model/regimes.js';
import { knownRunning, moveRules, termAt } from '../continuation.js';
import { Choices, plus } from '../maximise/choice.js';
import { chooseMaximiser } from '../maximise/index.js';
import type { SwitchingJob } from '../plan.js';
import { forEachRegime } from '../regime-loops.js';
import { mayDeadEnd, rewardsOf } from '../rewards.js';
import { overPaths } from '../value-kernels.js';

/**
 * Compiles `(out, base, fitted, weight)`: `out = base + weight * fitted`. Any finite function gives a valid penalty, so
 * a regime that the fit takes for a dead end counts as 0. Whether it is one, the outer path finds out for itself.
 */
export function compileAddFitted({ model, plan }: SwitchingJob, workspace: Workspace): CompiledKernel {
  const parameters = { out: 'int', base: 'int', fitted: 'int', weight: 'real' } as const;
  const finite = (value: Vec) => (mayDeadEnd(model) ? value.ne(-Infinity).keep(value) : value);
  return compileKernel(workspace, 'addFitted', parameters, (kernel, { out, base, fitted, weight }) => {
    kernel.unrolled(regimeCount(model.axes) * plan.tileSize, LANES, 4, (at) => {
      kernel.store(out, at, kernel.load(base, at).add(finite(kernel.load(fitted, at)).mul(weight)));
    });
  });
}

/** Compiles `(state, values, k)`, which turns the worth of going on in each regime into that of the best decision. */
export function compileBestDecisions(job: SwitchingJob, workspace: Workspace): CompiledKernel {
  const { axes } = job.model;
  const rewards = rewardsOf(job);
  const maximiser = chooseMaximiser(moveRules(job, rewards));
  const running = knownRunning(job, rewards);
  return overPaths(job, workspace, 'bestDecisions', (vector) => {
    const { kernel, check, values } = vector;
    const offers = new Choices(kernel, regimeCount(axes), 0, maximiser.writtenOut);
    forEachRegime(kernel, axes, check, (regime, level) => {
      offers.set(regime, plus({ score: values.get(regime), carried: [] }, running && termAt(vector, running, level)));
    });
    maximiser.run(vector, offers, (regime, level, { score }) => {
      values.set(regime, rewards.stop ? score.max(termAt(vector, rewards.stop, level)) : score);
    });
  });
}

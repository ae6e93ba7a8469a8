/** Loops over a tile's values that read no fit, [vector of paths][regime][lane]. */
import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { hasContinuous, regimeCount } from '../../model/regimes.js';
import { compileGridDecisions } from '../levels/tables.js';
import { Choices, plus } from '../regimes/choice.js';
import { chooseMaximiser } from '../regimes/index.js';
import { forEachRegime } from '../regimes/loops.js';
import { knownRunning, moveRules, termAt } from './continuation.js';
import type { TableJob } from './plan.js';
import { mayDeadEnd, rewardsOf } from './rewards.js';
import { overPaths } from './value-kernels.js';

/** Compiles `(sums, values, weight)`, which adds a multiple of one table to another. `deadEnd` replaces minus infinity. */
export function compileAddValues({ model, plan }: TableJob, workspace: Workspace, deadEnd?: number): CompiledKernel {
  const parameters = { sums: 'int', values: 'int', weight: 'real' } as const;
  const counted = (value: Vec) =>
    deadEnd !== undefined && mayDeadEnd(model) ? value.eq(-Infinity).select(deadEnd, value) : value;
  return compileKernel(workspace, 'addValues', parameters, (kernel, { sums, values, weight }) => {
    kernel.unrolled(regimeCount(model.axes) * plan.tileSize, LANES, 4, (at) => {
      kernel.addTo(sums, at, counted(kernel.load(values, at)).mul(weight));
    });
  });
}

/** Compiles `(state, values, k)`, which turns the worth of going on in each regime into that of the best decision. */
export function compileBestDecisions(job: TableJob, workspace: Workspace): CompiledKernel {
  const { axes } = job.model;
  const rewards = rewardsOf(job);
  const running = knownRunning(job, rewards);
  if (hasContinuous(axes)) return compileGridDecisions(job, workspace, { ...rewards, running });
  const maximiser = chooseMaximiser(moveRules(job, rewards));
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

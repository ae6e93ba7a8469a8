import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import type { Workspace } from '../../compile/workspace.js';
import { Decider } from '../../decide/holding/decider.js';
import { mul } from '../../formula/expr.js';
import { objectiveSign } from '../../model/model.js';
import { regimeStrides } from '../../model/regimes.js';
import { envelopeAt } from '../../regression/cone/envelope.js';
import { levelVec } from '../../simulate/columns.js';
import { boxFrom, coverageOf } from '../../simulate/reach.js';
import type { Job } from '../../stage/job.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { heldRegimes, type Plan } from './plan.js';

/** `fitted.continuation` is [regime][coefficient][plane], and `fitted.box` the lowest and highest state of each factor. */
export function policy(job: Job<Plan>, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const { model, plan, timeline } = job;
  const { axes, factors, terms } = model;
  const continuation = workspace.putDoubles(fitted.continuation);
  const held = new Set(heldRegimes(plan.moves));
  const strides = regimeStrides(axes);
  const income = mul((objectiveSign(model) * timeline.step) / timeline.substeps, terms.running ?? 0);
  const decider = new Decider<void>(job, workspace, tile, (columns) => {
    const hold = compileKernel(workspace, 'hold', {}, (kernel) =>
      kernel.loop(0, tile.size, 1, (point) => {
        const read = (base: number, column: number) => kernel.loadSplat(base, point.add(column * tile.size));
        const state = factors.map((_, i) => read(columns.state, i));
        const at = axes.map((_, a) => read(columns.regime, a));
        const [regime] = at.reduce((number, index, a) => number.add(index.mul(strides[a])), kernel.vec(0)).toInts();
        const [running] = lower(kernel, [income], { state, level: axes.map((axis, a) => levelVec(axis, at[a])) });
        const planes = kernel.at(continuation, regime.mul(plan.tangents * (factors.length + 1)));
        kernel.storeLane(columns.value, point, running.add(envelopeAt(kernel, planes, plan.tangents, state)));
      }),
    );
    return { hold: () => hold(), rulesOut: (_, regime) => !held.has(regime) };
  });
  const box = boxFrom(fitted.box, 0, factors.length);
  return { decide: () => decider.decide(0), coverage: (_, state) => coverageOf(box, state) };
}

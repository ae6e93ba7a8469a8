import { lower } from '../../compile/lower.js';
import type { Workspace } from '../../compile/workspace.js';
import { Decider } from '../../decide/holding/decider.js';
import { compileHold } from '../../decide/holding/hold.js';
import { mul } from '../../formula/expr.js';
import { objectiveSign } from '../../model/model.js';
import { coneBasis } from '../../regression/cone/index.js';
import { Fits } from '../../regression/fits.js';
import { boxFrom, coverageOf } from '../../simulate/reach.js';
import type { Job } from '../../stage/job.js';
import type { DecisionTile, Policy } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { heldRegimes, type Plan } from './plan.js';

/** `fitted.continuation` is [regime][coefficient][plane], and `fitted.box` the lowest and highest state of each factor. */
export function policy(job: Job<Plan>, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy {
  const { model, plan, timeline } = job;
  const { factors, terms } = model;
  const fits = new Fits(coneBasis(plan.tangents, { factors: factors.length, targets: plan.moves.length }), workspace);
  const held = new Set(heldRegimes(plan.moves));
  const income = mul((objectiveSign(model) * timeline.step) / timeline.substeps, terms.running ?? 0);
  const decider = new Decider(job, workspace, tile, (columns) => {
    const hold = compileHold(job, workspace, columns, (kernel, fit) => ({ here, regime }) => {
      const goingOn = fits.basis.read(kernel, fit).at({ inputs: here }).pick(regime);
      return { value: lower(kernel, [income], here)[0].add(goingOn), control: [] };
    });
    return { hold: (k, planes) => hold(k, fits.addressOf(planes)), rulesOut: (_, regime) => !held.has(regime) };
  });
  const box = boxFrom(fitted.box, 0, factors.length);
  return { decide: () => decider.decide(0, fitted.continuation), coverage: (_, state) => coverageOf(box, state) };
}

import { lower } from '../../compile/lower.js';
import type { Vec, VecLike } from '../../compile/values.js';
import type { Expr } from '../../formula/expr.js';
import type { MoveRules, Setting } from '../regimes/choice.js';
import type { TableJob } from './plan.js';
import { mayDeadEnd, type Rewards } from './rewards.js';

export const moveRules = ({ model }: TableJob, rewards: Rewards): MoveRules => ({
  axes: model.axes,
  switch: rewards.switch,
  allowed: model.allowed,
});

/** A term in the regime with these levels, watched for NaN and infinity. */
export const termAt = ({ kernel, inputs, check }: Setting, term: Expr, level: VecLike[]) =>
  check.watch(lower(kernel, [term], { ...inputs, level })[0]);

/** A fitted value held within its known bounds. A dead end stays one. */
export function truncated(setting: Setting, job: TableJob, rewards: Rewards, fitted: Vec, level: VecLike[]): Vec {
  const capped = rewards.ceiling ? fitted.min(termAt(setting, rewards.ceiling, level)) : fitted;
  if (!rewards.floor) return capped;
  const raised = capped.max(termAt(setting, rewards.floor, level));
  return mayDeadEnd(job.model) ? fitted.eq(-Infinity).select(fitted, raised) : raised;
}

/** The running reward that is known at the decision. Over substeps it is not, and belongs to the regression's target. */
export const knownRunning = ({ timeline }: TableJob, rewards: Rewards) =>
  timeline.substeps === 1 ? rewards.running : undefined;

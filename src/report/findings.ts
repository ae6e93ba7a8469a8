/** A result in words, shared by the terminal's summary and the report. */
import type { Result } from '../job/job.js';
import type { Model } from '../model/model.js';
import { showCount } from '../model/phrases.js';
import { showEstimate, showRounded, showToError } from './numbers.js';

type Objective = Model['objective'];
export type Finding = [label: string, figure: string, meaning: string];

/** The normal quantile of a two-sided 95% interval. */
const Z_95 = 1.959964;

export function estimates({ value, policy, bound }: Result, objective: Objective): Finding[] {
  const rows: Finding[] = [];
  if (policy) {
    const verb = objective === 'maximize' ? 'earns' : 'costs';
    rows.push([
      'Policy value',
      showEstimate(policy),
      `what the policy ${verb} on ${showCount(policy.paths)} fresh paths`,
    ]);
  }
  if (bound) {
    const [label, limit] = objective === 'maximize' ? ['Upper bound', 'earns more'] : ['Lower bound', 'costs less'];
    rows.push([label, showEstimate(bound), `no policy ${limit}; from ${showCount(bound.paths)} paths`]);
  }
  const figure = policy ? showToError(value, policy.stderr) : showRounded(value);
  return [...rows, ['Backward estimate', figure, 'from the fit itself; may lie on either side of the optimum']];
}

/** What is known of the optimum, as a sentence. The policy limits it from one side, and the bound from the other. */
export function verdict({ policy, bound }: Result, objective: Objective): string | undefined {
  const [below, above] = objective === 'maximize' ? [policy, bound] : [bound, policy];
  const stderr = Math.max(below?.stderr ?? 0, above?.stderr ?? 0);
  const low = below && below.value - Z_95 * below.stderr;
  const high = above && above.value + Z_95 * above.stderr;
  const show = (end: number) => showToError(end, stderr);
  if (low !== undefined && high !== undefined)
    return `The optimum lies between ${show(Math.min(low, high))} and ${show(Math.max(low, high))} (95%).`;
  if (low !== undefined) return `The optimum is at least ${show(low)} (97.5%).`;
  return high === undefined ? undefined : `The optimum is at most ${show(high)} (97.5%).`;
}

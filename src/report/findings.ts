/** A result in words, shared by the terminal's summary and the report. */
import { Z_95 } from '../evaluate/verdict.js';
import type { Model } from '../model/model.js';
import { showCount } from '../phrases.js';
import type { Result } from '../stage/job.js';
import { showEstimate, showFigure, showToError } from './numbers.js';

type Objective = Model['objective'];
export type Finding = [label: string, figure: string, meaning: string];

/** On fewer paths, the worst 1% are too few to show. */
const PATHS_FOR_ONE_PERCENT = 1000;
const Z_95_ONE_SIDED = 1.644854;

/** A model in continuous time is simulated in steps, which adds an error that the standard error does not count. */
const timeStepOf = ({ settings }: Result) => settings.solver.timeStep as number | undefined;

export function estimates(result: Result, objective: Objective): Finding[] {
  const { value, policy, bound } = result;
  const rows: Finding[] = [];
  if (policy) {
    const verb = objective === 'maximize' ? 'earns' : 'costs';
    const step = timeStepOf(result);
    const stepping = step ? `, in time steps of ${showFigure(step)}, which bias it` : '';
    rows.push([
      'Policy value',
      showEstimate(policy),
      `what the policy ${verb} on ${showCount(policy.paths)} fresh paths${stepping}`,
    ]);
  }
  if (bound) {
    const [label, limit] = objective === 'maximize' ? ['Upper bound', 'earns more'] : ['Lower bound', 'costs less'];
    rows.push([label, showEstimate(bound), `no policy ${limit}; from ${showCount(bound.paths)} paths`]);
  }
  const figure = policy ? showToError(value, policy.stderr) : showFigure(value);
  const meaning =
    result.diagnostics?.driftTakenOut === undefined
      ? 'from the fit itself; may lie on either side of the optimum'
      : 'from the fit, levelled by a short simulation; no check on the policy';
  return [...rows, ['Backward estimate', figure, meaning]];
}

/** What is known of the optimum, as a sentence. The policy limits it from one side, and the bound from the other. */
function limits(result: Result, objective: Objective): string | undefined {
  const { policy, bound, interval } = result;
  if (timeStepOf(result)) return undefined;
  const show = (end: number) => showToError(end, Math.max(policy?.stderr ?? 0, bound?.stderr ?? 0));
  if (interval) return `The optimum lies between ${show(interval.low)} and ${show(interval.high)} with 95% confidence.`;
  const [below, above] = objective === 'maximize' ? [policy, bound] : [bound, policy];
  if (below) return `The optimum is at least ${show(below.value - Z_95_ONE_SIDED * below.stderr)} with 95% confidence.`;
  return above && `The optimum is at most ${show(above.value + Z_95_ONE_SIDED * above.stderr)} with 95% confidence.`;
}

const UNCHECKED = 'This result is unchecked: no dual bound says how far it may be from the optimum.';

export const verdict = (result: Result, objective: Objective): string =>
  [limits(result, objective), !result.bound && UNCHECKED].filter(Boolean).join(' ');

/** The policy's own interval, which says nothing of how far it is from the best one. */
export function policyInterval({ policy }: Result): string | undefined {
  if (!policy?.stderr) return undefined;
  const [low, high] = [-Z_95, Z_95].map((z) => showToError(policy.value + z * policy.stderr, policy.stderr));
  return `A figure after ± is one standard error. The policy value's 95% interval is ${low} to ${high}.`;
}

export function baselines({ intrinsic, extrinsic, doNothing, myopic }: Result): Finding[] {
  const rows = [
    ['Intrinsic value', intrinsic, `the best plan fixed at time 0${myopic ? ' that was found' : ''}`],
    ['Extrinsic value', extrinsic, 'the policy value less the intrinsic value'],
    ['Myopic policy', myopic, 'taking whatever pays most at once'],
    ['Doing nothing', doNothing, 'never stopping or changing the regime'],
  ] as const;
  return rows.flatMap(([label, estimate, meaning]): Finding[] =>
    estimate ? [[label, showEstimate(estimate), meaning]] : [],
  );
}

/** The median, and the bad tail of the policy's total. */
export function risks({ risk }: Result, objective: Objective): Finding[] {
  if (!risk) return [];
  const { quantiles, shortfall } = risk;
  const spread = quantiles['0.99'] - quantiles['0.01'];
  if (!(spread > 1e-9 * Math.abs(quantiles['0.5']))) return [];
  const show = (total: number) => showToError(total, spread / Math.sqrt(risk.paths));
  const [worse, edges] =
    objective === 'maximize'
      ? ['earn no more', [quantiles['0.05'], quantiles['0.01']]]
      : ['cost no less', [quantiles['0.95'], quantiles['0.99']]];
  const tail = (percent: number, mean: number, edge: number): Finding => [
    `Mean of worst ${percent}%`,
    show(mean),
    `expected shortfall; these paths ${worse} than ${show(edge)}`,
  ];
  return [
    ['Median total', show(quantiles['0.5']), `90% lie from ${show(quantiles['0.05'])} to ${show(quantiles['0.95'])}`],
    tail(5, shortfall['0.05'], edges[0]),
    ...(risk.paths >= PATHS_FOR_ONE_PERCENT ? [tail(1, shortfall['0.01'], edges[1])] : []),
  ];
}

export const sensitivities = ({ sensitivities = [] }: Result): string[][] =>
  sensitivities.map(({ name, at, date, ...estimate }) => [
    at === undefined ? name : `${name} at ${date ?? showFigure(at)}`,
    showEstimate(estimate),
  ]);

export const diagnostics = ({ diagnostics = {} }: Result): string[][] =>
  Object.entries(diagnostics).map(([name, value]) => [
    name.replace(/(?<=[a-z])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`),
    showFigure(value, 4),
  ]);

export function backtestTotals(total: number, foresight: number | null): Finding[] {
  const policy: Finding = ['Policy', showFigure(total), 'its discounted total, with no sight of the future'];
  if (foresight === null) return [policy];
  return [policy, ['Foresight', showFigure(foresight), 'the best total with the whole history known']];
}

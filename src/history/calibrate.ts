/** Fits a model's own parameters to a history, by maximum likelihood. */
import { refuse, SwitchyardError } from '../errors.js';
import { listOf, showCount } from '../phrases.js';
import { sentences, warnIf } from '../warnings.js';
import { checkHidden, checkMonotone, usableRows } from './conditions.js';
import { curveWarnings, eulerWarnings, precisionOf, residualWarnings, reversionWarnings } from './doubts.js';
import { type Evaluation, likelihoodOf } from './likelihood.js';
import type { Observed } from './observed.js';
import { type Unknown, withValues } from './parameters.js';
import { maximise, type Peak, type Problem } from './scoring.js';
import { StateSpace } from './state-space.js';
import { structureOf } from './structure.js';

/** What `calibrate --json` prints. */
export interface Calibration {
  /** By name, such as `sigma` or `weights[2]`. `stderr` is null where the history does not settle the value. */
  parameters: Record<string, { value: number; stderr: number | null }>;
  /** The log density of all rows given the first, in the units of the observed series. */
  logLikelihood: number;
  /** How many rows were used. */
  rows: number;
  /** The factors at the last row, under the fitted values: the initial state for a model that starts then. */
  last: { date: string; state: Record<string, number> };
  warnings: string[];
}

/** With hidden factors the likelihood may have several peaks, so the search also starts from the given values times these. */
const OTHER_STARTS = [
  [0.3, 0.3],
  [3, 0.9],
];
/** Peaks closer than this in log likelihood count as one, and the one found from the given values stands. */
const SAME_PEAK = 1e-3;

function unlessInvalid<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof SwitchyardError && error.code === 'invalid-input') return undefined;
    throw error;
  }
}

function highestPeak(problem: Problem<Evaluation>, start: number[], first: Evaluation): Peak<Evaluation> {
  let best = maximise(problem, start, first);
  for (const [factor, fallback] of first.space.structure.hidden.length > 0 ? OTHER_STARTS : []) {
    const values = start.map((value, i) => value * (problem.allows(start.with(i, value * factor)) ? factor : fallback));
    const terms = problem.evaluate(values, first);
    const peak = terms?.count === first.count ? maximise(problem, values, terms, best.terms.logLikelihood) : best;
    if (peak.terms.logLikelihood > best.terms.logLikelihood + SAME_PEAK) best = peak;
  }
  return best;
}

/** A volatility enters by its square, so the search may have turned its sign. */
function withGivenSigns(problem: Problem<Evaluation>, start: number[], peak: Peak<Evaluation>): number[] {
  return start.reduce((values, given, i) => {
    const turned = values.with(i, -values[i]);
    const terms = given * values[i] < 0 && problem.evaluate(turned, peak.terms);
    return terms && Math.abs(terms.logLikelihood - peak.terms.logLikelihood) < 1e-9 ? turned : values;
  }, peak.values);
}

export function calibrateTo(observed: Observed, unknowns: readonly Unknown[]): Calibration {
  const { loaded, fileName, calendar } = observed;
  const structure = structureOf(loaded.model);
  const given = new StateSpace(loaded.model, structure);
  const stepped = given.factors.find(({ dynamics }) => dynamics.kind === 'next');
  if (stepped)
    loaded.fail(
      ['state', stepped.group, 'next'],
      'a factor that moves by next has no law over the time between two rows, so it cannot be calibrated. Write it with process, or with drift and volatility.',
    );
  const clocks = [0, observed.rows.length >> 1, observed.rows.length - 1].map((r) => observed.rows[r].clock);
  checkHidden(given, clocks);
  const rows = usableRows(given, observed.rows, clocks);
  if (rows.length < unknowns.length + 2)
    refuse(
      `${fileName} has ${rows.length} usable rows, and this fit needs at least ${unknowns.length + 2}. Give more.`,
    );
  for (const [s, { name }] of loaded.model.tracks.entries())
    if (new Set(rows.map(({ values }) => values[s]).filter((value) => !Number.isNaN(value))).size === 1)
      refuse(`${name} never changes in ${fileName}, so no volatility fits it. Check its column.`);

  const names = unknowns.map(({ name }) => name);
  const start = unknowns.map((unknown) => unknown.start);
  const modelAt = (values: number[]) => withValues(loaded, new Map(names.map((name, i) => [name, values[i]]))).model;
  const likelihood = likelihoodOf(structure, rows);
  const problem: Problem<Evaluation> = {
    allows: (values) => unlessInvalid(() => modelAt(values)) !== undefined,
    evaluate: (values, near) => unlessInvalid(() => likelihood(modelAt(values), near)),
  };
  const peak = highestPeak(problem, start, likelihood(loaded.model));
  const { space, filter, roots, logLikelihood } = peak.terms;
  checkHidden(space, clocks);
  checkMonotone(space, filter, roots, rows[rows.length - 1].clock);
  const idle = names.filter((_, i) => peak.information[i][i] === 0 && peak.values[i] === start[i]);
  if (idle.length > 0)
    refuse(
      `Cannot fit ${listOf(idle)}: a small change there leaves the law of ${listOf(given.readings.map(({ name }) => name))} as it is, or the model invalid. Fit only the parameters of the dynamics and of the observed names.`,
    );

  const { stderrs, warnings } = precisionOf(peak, names);
  const values = withGivenSigns(problem, start, peak);
  const state = space.factorsAt(filter.mean).map((value, i) => [space.factors[i].name, value]);
  const dropped = observed.rows.length - rows.length;
  const doubts = [
    ...warnings,
    ...warnIf(
      dropped > 0,
      `${showCount(dropped)} rows lack one of the series, and are left out`,
      'Only a model that is normal in every factor can use such rows.',
    ),
    ...[residualWarnings, reversionWarnings, curveWarnings, eulerWarnings].flatMap((find) =>
      find(peak.terms, rows, loaded),
    ),
  ];
  return {
    parameters: Object.fromEntries(names.map((name, i) => [name, { value: values[i], stderr: stderrs[i] }])),
    logLikelihood,
    rows: rows.length,
    last: { date: calendar.stamp(rows[rows.length - 1].moment), state: Object.fromEntries(state) },
    warnings: sentences(observed.warnings, doubts),
  };
}

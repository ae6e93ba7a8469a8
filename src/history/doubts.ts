/** Reasons not to trust a calibration. */
import { topological } from '../formula/graph.js';
import type { LoadedModel } from '../model/source.js';
import { listOf, showPercent, showRounded } from '../phrases.js';
import { HOUR_MS, YEAR_MS } from '../tables/dates.js';
import { sumOf } from '../vectors.js';
import { type Warning, warnIf } from '../warnings.js';
import type { Evaluation } from './likelihood.js';
import { type Row, usualGapMs } from './observed.js';
import { modesOf, type Peak, SINGULAR } from './scoring.js';

/** Below this eigenvalue, two estimates are correlated by more than 0.9999. */
const NEARLY_SINGULAR = 1e-4;
/** A parameter takes part in a direction if its weight there is above this. */
const WEIGHT = { singular: 1e-3, nearly: 0.2 };
/** A departure from the normal law must be both this many standard errors, and this large, to be worth a warning. */
const SURE = 5;
const NOTABLE = { kurtosis: 1, skewness: 0.5, autocorrelation: 0.15, variance: 1.5 };
/** An Euler step is poor when the drift undoes more than this share of a deviation in one gap. */
const EULER_SHARE = 0.2;
const FROZEN_STEPS = 4;

/** Standard errors, with null where the history does not settle a parameter, and the reasons. */
export function precisionOf({ information, atLimit, converged }: Peak<Evaluation>, names: string[]) {
  const list = (some: number[]) => listOf(some.map((i) => names[i]));
  const idle = [...names.keys()].filter((i) => information[i][i] === 0 && !atLimit.includes(i));
  const free = [...names.keys()].filter((i) => !idle.includes(i) && !atLimit.includes(i));
  const { scales, modes } = modesOf(information, free);
  const takingPart = (low: number, high: number, weight: number) =>
    free.filter((_, a) =>
      modes.some(({ value, vector }) => value > low && value <= high && Math.abs(vector[a]) > weight),
    );
  const confounded = takingPart(-Infinity, SINGULAR, WEIGHT.singular);
  const entangled = takingPart(SINGULAR, NEARLY_SINGULAR, WEIGHT.nearly);
  const stderrs = names.map((_, i) => {
    const a = free.indexOf(i);
    if (a < 0 || confounded.includes(i)) return null;
    const parts = modes.map(({ value, vector }) => (value > SINGULAR ? vector[a] ** 2 / value : 0));
    return Math.sqrt(sumOf(parts)) / scales[a];
  });
  const fixOne = 'Leave one of them out of the fit, and give it a value of your own.';
  const warnings = [
    ...warnIf(
      !converged,
      'the search stopped before it reached a peak of the likelihood',
      'Start from other values, or fit fewer parameters.',
    ),
    ...warnIf(
      confounded.length > 0,
      `the history cannot tell ${list(confounded)} apart: other values of them fit it equally well`,
      fixOne,
    ),
    ...warnIf(entangled.length > 0, `the history can hardly tell ${list(entangled)} apart`, fixOne),
    ...warnIf(idle.length > 0, `at the fitted values, the likelihood ignores ${list(idle)}`, 'Fit a simpler model.'),
    ...warnIf(
      atLimit.length > 0,
      `${list(atLimit)} ended at the edge of what the model allows, where no standard error holds`,
      'Check the data, or fit a simpler model.',
    ),
  ];
  return { stderrs, warnings };
}

/** Under the model, each series' residuals are independent standard normals. */
export function residualWarnings({ residuals, logDeviations, space }: Evaluation, rows: readonly Row[]): Warning[] {
  return space.readings.flatMap(({ name }, series) => {
    const own = rows.flatMap(({ place }, r) => {
      const at = r * space.readings.length + series;
      return residuals[at] === 0 && logDeviations[at] === 0 ? [] : [{ place, residual: residuals[at] }];
    });
    if (own.length === 0) return [];
    const average = (term: (residual: number, i: number) => number) =>
      own.reduce((total, { residual }, i) => total + term(residual, i), 0) / own.length;
    const mean = average((residual) => residual);
    const [variance, third, fourth] = [2, 3, 4].map((power) => average((residual) => (residual - mean) ** power));
    const [skewness, kurtosis] = [third / variance ** 1.5, fourth / variance ** 2 - 3];
    const autocorrelation = average((r, i) => (i > 0 ? (r - mean) * (own[i - 1].residual - mean) : 0)) / variance;
    const isSure = (figure: number, varianceOfOne: number) => figure > SURE * Math.sqrt(varianceOfOne / own.length);
    const largest = own.reduce((most, other) => (Math.abs(other.residual) > Math.abs(most.residual) ? other : most));
    const isNotNormal =
      (kurtosis > NOTABLE.kurtosis && isSure(kurtosis, 24)) ||
      (Math.abs(skewness) > NOTABLE.skewness && isSure(Math.abs(skewness), 6));
    const misscaled = Math.abs(Math.log(variance));
    return [
      ...warnIf(
        isNotNormal,
        `the residuals of ${name} are far from normal, as with spikes: their excess kurtosis is ${showRounded(kurtosis)}, and ${largest.place} lies ${showRounded(Math.abs(largest.residual), 2)} standard deviations from its forecast`,
        'The standard errors are too small, and the model understates extreme moves. Check that row, or give spikes a factor of their own.',
      ),
      ...warnIf(
        Math.abs(autocorrelation) > NOTABLE.autocorrelation && isSure(Math.abs(autocorrelation), 1),
        `successive residuals of ${name} have a correlation of ${showRounded(autocorrelation, 2)}, and the model expects none`,
        'It may lack a seasonal term, or a second factor.',
      ),
      ...warnIf(
        misscaled > Math.log(NOTABLE.variance) && isSure(misscaled, 2),
        `${name} moves ${showRounded(Math.sqrt(variance), 2)} times as much as the model expects`,
        'Fit its volatility too.',
      ),
    ];
  });
}

/** Prices with a trend can fit best with a reversion below 0, under which a simulation grows without limit. */
export function reversionWarnings({ space }: Evaluation): Warning[] {
  const fleeing = space.factors.flatMap(({ dynamics }, i) =>
    dynamics.kind === 'ou' && dynamics.reversion.isConstant && dynamics.reversion.value < 0 ? [i] : [],
  );
  return warnIf(
    fleeing.length > 0,
    `the reversion of ${space.namesOf(fleeing)} is below 0, so paths run away from the mean`,
    'Give the observed name a trend, or use a factor with a drift.',
  );
}

/** A curve holds its first and last values outwards, which is seldom what was true then. */
export function curveWarnings({ space }: Evaluation, rows: readonly Row[], loaded: LoadedModel): Warning[] {
  const formulas = [
    ...space.readings.map(({ formula }) => formula),
    ...space.means,
    ...space.covariances.map(({ value }) => value),
  ];
  const tables = topological(formulas).flatMap(({ table, args }) =>
    table && table.xs.length > 1 && loaded.raw(['curves', table.name]) && (table.dated || args[0].kind === 't')
      ? [table]
      : [],
  );
  return [...new Set(tables)].flatMap(({ name, xs }) => {
    const widest = xs.reduce((most, x, i) => Math.max(most, x - (xs[i - 1] ?? x)), 0);
    const [first, last] = [xs[0] - HOUR_MS / YEAR_MS, xs[xs.length - 1] + widest];
    const outside = rows.filter(({ clock }) => clock.t[0] < first || clock.t[0] > last).length;
    return warnIf(
      outside > 0,
      `${showPercent(outside / rows.length)} of the rows lie outside the dates of the curve ${name}, where its nearest value stands in`,
      'Extend the curve over the history, or leave those rows out.',
    );
  });
}

/** The likelihood takes one Euler step over each gap. That is the model's own law only if the gap is the model's step. */
export function eulerWarnings({ space, filter }: Evaluation, rows: readonly Row[]): Warning[] {
  const { model, factors, slopes, size } = space;
  const gap = usualGapMs(rows) / YEAR_MS;
  if (Math.abs(model.time.step / model.time.substeps / gap - 1) < 0.1) return [];
  const { moved } = space.step(filter.mean, rows[rows.length - 1].clock, gap);
  const coarse = slopes.flatMap(({ row, column }, e) => {
    const isEuler = factors[row].dynamics.kind !== 'ou';
    return isEuler && row === column && Math.abs(1 - moved[size + e]) > EULER_SHARE ? [row] : [];
  });
  const isSeasonal = space.means.some((mean) => mean.reads('t', 'n', 'k'));
  if (isSeasonal && gap > (FROZEN_STEPS * model.time.step) / model.time.substeps && model.time.step > 0) {
    const cause =
      'a drift or a mean changes with time, and is held fixed between rows that are many steps apart, which biases the estimates';
    return [{ cause, remedy: 'Put the season in the observed name, or use rows that are closer together.' }];
  }
  return warnIf(
    coarse.length > 0,
    `the rows are too far apart for one Euler step of ${space.namesOf(coarse)}, which biases the estimates`,
    'Use process: ou, which is exact, or rows that are closer together.',
  );
}

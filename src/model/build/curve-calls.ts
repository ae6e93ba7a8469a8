/** What a curve is called with shows whether it was read as its user meant. */

import type { Expr } from '../../formula/expr.js';
import { interpret } from '../../formula/interpret.js';
import type { Table } from '../../formula/scalar-functions.js';
import type { Site } from '../../formula/values.js';
import { quote, showNumber } from '../../phrases.js';
import { unixMs } from '../../tables/read-dates.js';
import { headingWords } from '../../tables/sheet.js';
import { warnIf } from '../../warnings.js';
import { START_CLOCK } from '../model.js';
import { LOCAL_NAMES } from './clock.js';
import type { Points } from './curve-points.js';
import type { Reader } from './reader.js';
import { buildSchedule } from './time.js';

/** No model runs for this many years, so a constant below it is a time, and no serial number of a date. */
const LONGEST_HORIZON = 1000;
const CLOCK_HEADINGS = ['t', 'n', 'k', 'time', 'step', 'day', 'hour', 'week', 'month', 'year', 'period'];

/** `t` or `t + 0.25`, but not `2027 + t`. */
export const isTime = (x: Expr) =>
  !x.reads('state', 'level', 'toLevel', 'change', 'control', 'noise') && interpret(x, START_CLOCK) < LONGEST_HORIZON;

/** Catches an x in other units than the call's, which would quietly give one value for the whole contract. */
export function checkCall(reader: Reader, { name, xs, dated }: Table, x: Expr, site: Site): void {
  if (dated && (x.kind === 'n' || x.kind === 'k'))
    site.fail(`${name} has dates, and ${x.kind} counts steps. Write ${name}(t).`);
  const local = dated && LOCAL_NAMES.find((local) => reader.scope.isProvided(local, x));
  if (local) site.fail(`${name} has dates, and ${local} is no date. Write ${name}(t).`);
  if (dated || !reader.scope.isProvided('t', x) || xs.length < 2) return;
  const { horizon, startMs } = buildSchedule(reader);
  const remedy = unixMs(xs[0])
    ? 'If its x is Unix time, give the model a calendar with time.zone, such as UTC.'
    : `Write its x as dates, such as 2027-04-01 06:00, or call it in its own unit, as in ${name}(n).`;
  if (xs[0] > Math.max(horizon, startMs === undefined ? LONGEST_HORIZON : 0))
    site.fail(`${name} begins at x = ${showNumber(xs[0])}, and t ends at ${showNumber(horizon)}. ${remedy}`);
  const cause = `t ends at ${showNumber(horizon)}, before the second point of the curve ${name}`;
  reader.warn(warnIf(xs.length > 3 && xs[1] >= horizon, cause, remedy));
}

function isMonotone(values: ArrayLike<number>): boolean {
  const signs = new Set(Array.from(values, (value, i) => Math.sign(value - values[i - 1])).slice(1));
  return signs.size === 1 && !signs.has(0);
}

function isEvenlySpaced(values: number[]): boolean {
  const sorted = values.toSorted((a, b) => a - b);
  const step = sorted[1] - sorted[0];
  return sorted.every((value, i) => Math.abs(value - sorted[0] - i * step) <= 1e-6 * step);
}

/** The first and last of an axis, or of the steps, where the argument is one of them. */
function rangeOf(reader: Reader, x: Expr, axis: string | undefined): number[] | undefined {
  if (x.kind === 'n') return [0, buildSchedule(reader).steps - 1];
  return axis === undefined || !reader.has(['regimes', axis])
    ? undefined
    : ['from', 'to'].map((key) => reader.numbers(['regimes', axis, key])[0]);
}

/** Why the first column of numbers looks like the values, and the second like x. A weak sign has innocent causes too. */
function signOfSwap(
  reader: Reader,
  name: string,
  points: Points,
  x: Expr,
): { sign: string; isWeak?: boolean } | undefined {
  const headings = points.unchosen as NonNullable<Points['unchosen']>;
  const argument = reader.scope.nameOf(x)?.replace(/^to\./, '');
  const has = (heading: string, words: string) => ` ${headingWords(heading)} `.includes(` ${headingWords(words)} `);
  const namesArgument = (heading: string) =>
    argument !== undefined &&
    (isTime(x)
      ? CLOCK_HEADINGS.includes(headingWords(heading))
      : has(heading.replace(/\b(per|at|by|of)\b.*|\/.*/i, ''), argument));
  if (namesArgument(headings.x)) return undefined;
  const isExact = argument !== undefined && headingWords(headings.y) === headingWords(argument);
  const [xs, ys] = [Array.from(points.xs()), Array.from(points.ys(false))];
  const countsSteps = isTime(x) && ys[0] <= 1 && xs[0] > 1 && isMonotone(ys);
  if (isExact || (namesArgument(headings.y) && !has(headings.y, name) && (has(headings.x, name) || countsSteps)))
    return { sign: `it is called with ${argument}, but in its file ${quote(headings.y)} heads the values` };
  if (headingWords(headings.x) === headingWords(name) && !has(headings.y, name))
    return { sign: `in its file ${quote(headings.x)} heads x` };

  const isAxis = x.kind === 'level' || x.kind === 'toLevel';
  const [low, high] = rangeOf(reader, x, isAxis ? argument?.replace(/\[.*/, '') : undefined) ?? [];
  const coverage = (values: number[]) => {
    const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    return { starts: least === low, share: (Math.min(most, high) - Math.max(least, low)) / (high - low), most };
  };
  const [ofX, ofY] = [coverage(xs), coverage(ys)];
  if (ofY.starts && ofY.share >= 0.5 && ofY.most <= high && !ofX.starts && ofX.share < 0.25)
    return { sign: `in its file the values span the range of ${argument}, and x does not` };
  if (xs.length < 4 || isMonotone(xs) || !isMonotone(ys)) return undefined;
  // The rows of a sound file may have been sorted by their values.
  const [xFits, yFits] = [isEvenlySpaced(xs) || (ofX.starts && ofX.most <= high), isEvenlySpaced(ys)];
  return xFits ? undefined : { sign: 'in its file the values are in order, and x is not', isWeak: !yFits };
}

/** In `rate(level)`, values headed `level` mean that the file's columns are the wrong way round. */
export function refuseSwappedColumns(reader: Reader, name: string, points: Points, x: Expr, site: Site): void {
  const found = points.unchosen && signOfSwap(reader, name, points, x);
  if (!found) return;
  const doubt = `columns of ${name} look swapped: ${found.sign}`;
  const remedy = 'The first column is x. Swap the columns, or confirm them with headings and column.';
  if (!found.isWeak) site.fail(`the ${doubt}. ${remedy}`);
  reader.warn([{ cause: `The ${doubt}`, remedy }]);
}

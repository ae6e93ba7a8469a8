/** The conditions under which the filter is exact. A model that breaks one is refused, never approximated. */
import { refuse } from '../errors.js';
import type { Expr } from '../formula/expr.js';
import { inputsRead } from '../formula/graph.js';
import type { Clock } from '../model/model.js';
import { dot } from '../vectors.js';
import type { Filter } from './filter.js';
import { isComplete, type Row } from './observed.js';
import { SeriesLine } from './series-line.js';
import type { Reading, StateSpace } from './state-space.js';

/** The sizes of the moves away from the initial state at which a series is probed. */
const PROBE_SIZES = [0.03, -0.3, 1, -3, 30];
const SCAN_POINTS = 200;

/** Whether a series' gradient in these factors keeps its direction as they move. */
function readsOneSum({ initial }: StateSpace, { reads, at }: Reading, among: number[], clock: Clock): boolean {
  const directions = [0, ...PROBE_SIZES].flatMap((size, probe) => {
    const point = initial.map((z, i) => (among.includes(i) ? z + size * Math.sin(1 + 2.4 * i + probe) : z));
    const gradient = at(point, clock).filter((_, i) => among.includes(reads[i - 1]));
    const length = Math.hypot(...gradient);
    return length > 0 && length < Infinity ? [gradient.map((slope) => slope / length)] : [];
  });
  return directions.every((direction) => Math.abs(dot(direction, directions[0])) > 1 - 1e-12);
}

/** Why these factors would not stay jointly normal if they were uncertain, if there is a reason. */
function whyNotNormal(space: StateSpace, among: number[], clocks: Clock[]): string | undefined {
  const names = (some: number[]) => space.namesOf(some);
  const uncertainIn = (formula: Expr) => inputsRead([formula], 'state').filter((factor) => among.includes(factor));
  const stepped = among.find((factor) => space.factors[factor].dynamics.kind === 'next');
  if (stepped !== undefined) return `${names([stepped])} moves by next, so it has no normal law`;
  for (const { row, value } of space.covariances)
    if (uncertainIn(value).length > 0) return `the volatility of ${names([row])} reads ${names(uncertainIn(value))}`;
  for (const { row, column, value } of space.slopes)
    if (among.includes(column) && uncertainIn(value).length > 0)
      return `the drift of ${names([row])} is not linear in ${names([column])}`;
  const mixed = space.readings.find((reading) => !clocks.every((clock) => readsOneSum(space, reading, among, clock)));
  return mixed && `${mixed.name} is not a function of one weighted sum of ${names(uncertainIn(mixed.formula))}`;
}

/** A missing value leaves its factor uncertain, and only a model that is normal in every factor can be filtered through that. */
export const usableRows = (space: StateSpace, rows: readonly Row[], clocks: Clock[]) =>
  whyNotNormal(space, [...space.factors.keys()], clocks) ? rows.filter(isComplete) : rows;

export function checkHidden(space: StateSpace, clocks: Clock[]): void {
  const { hidden } = space.structure;
  const reason = hidden.length > 0 && whyNotNormal(space, hidden, clocks);
  if (reason)
    refuse(
      `The observed series do not settle ${space.namesOf(hidden)}, and a Kalman filter cannot estimate what is left: ${reason}. Observe more series, or change the model.`,
    );
}

/**
 * A series that turns round could have come from either side. Each is scanned well beyond the range in which it was
 * inverted, and past 0, as far as the factors' law is defined. `roots` is [row][series], with NaN where a row was not inverted.
 */
export function checkMonotone(space: StateSpace, filter: Filter, roots: Float64Array, clock: Clock): void {
  const { structure, readings } = space;
  const line = new SeriesLine(space);
  for (const turn of structure.order) {
    const own = roots.filter((root, at) => at % readings.length === turn.series && !Number.isNaN(root)).sort();
    const margin = own[own.length - 1] - own[0];
    const [low, high] = [Math.min(own[0], 0) - margin, Math.max(own[own.length - 1], 0) + margin];
    line.aim(turn, filter.mean, clock);
    const signs = new Set<number>();
    for (let i = 0; i <= SCAN_POINTS; i++) {
      const x = low + ((high - low) * i) / SCAN_POINTS;
      line.moveTo(x);
      if (space.step(line.pointAt(x), clock, 1).covariances.every(Number.isFinite)) signs.add(Math.sign(line.slope));
    }
    if (!signs.has(1) || !signs.has(-1)) continue;
    refuse(
      `${readings[turn.series].name} is not monotone in ${space.namesSought(turn)}, so its history does not say where that was. Observe a name that is.`,
    );
  }
}

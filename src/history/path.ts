/** The one path of the random factors that a history gives, with no sight of the future. */
import { refuse } from '../errors.js';
import { add, type Expr, input, readTable } from '../formula/expr.js';
import { topological } from '../formula/graph.js';
import type { Table } from '../formula/scalar-functions.js';
import { dynamicsFormulas, isCertain, type Model, type Timeline } from '../model/model.js';
import { listOf, showRounded } from '../phrases.js';
import { DAY_MS, YEAR_MS } from '../tables/dates.js';
import { type Warning, warnIf } from '../warnings.js';
import { checkHidden, checkMonotone, usableRows } from './conditions.js';
import { Filter } from './filter.js';
import { clockBetween, isComplete, type Observed, type Row, usualGapMs } from './observed.js';
import { StateSpace } from './state-space.js';
import { structureOf } from './structure.js';

export interface Path {
  /** By the model's index of each factor that the history gives: its value at each simulation step, and at the horizon. */
  factors: Map<number, number[]>;
  /** [simulation step][series] */
  seen: number[][];
  warnings: Warning[];
}

/** A value is stale after this many usual gaps. Daily markets also close for up to five days. */
const STALE_GAPS = 2;
const COARSE_STEPS = 1.5;
const LONGEST_CLOSURE_MS = 5 * DAY_MS;
/** Within this, a state is the model's initial one, typed with fewer digits. */
const ROUNDING = 1e-7;

/** At each simulation step, the last value of every series. */
function heldRows({ rows, calendar, fileName, loaded, arePeriods }: Observed, timeline: Timeline) {
  const names = loaded.model.tracks.map(({ name }) => name);
  const sources: (Row | undefined)[] = names.map(() => undefined);
  const usual = usualGapMs(rows) || 0;
  const staleMs = Math.max(STALE_GAPS * usual, usual >= DAY_MS ? LONGEST_CLOSURE_MS : 0);
  const stale: { moment: number; source: Row }[] = [];
  let next = 0;
  const held = Array.from({ length: timeline.steps * timeline.substeps + 1 }, (_, k): Row => {
    const moment = calendar.momentOf(k / timeline.substeps);
    for (; rows[next]?.moment <= moment; next++)
      for (const [s, value] of rows[next].values.entries()) if (!Number.isNaN(value)) sources[s] = rows[next];
    const found = sources.map(
      (source, s) =>
        source ??
        refuse(
          `${fileName} has no value of ${names[s]} at or before the model's start, ${calendar.show(moment)}. Add earlier rows, or solve from a later start.`,
        ),
    );
    const oldest = found.reduce((most, source) => (source.moment < most.moment ? source : most));
    if (moment - oldest.moment > staleMs) stale.push({ moment, source: oldest });
    const values = found.map((source, s) => source.values[s]);
    return { moment, clock: clockBetween(k / timeline.substeps, timeline), values, place: oldest.place };
  });
  const last = rows[rows.length - 1].moment;
  if (last <= held[0].moment)
    refuse(
      `${fileName} ends on ${calendar.show(last)}, and the model starts on ${calendar.show(held[0].moment)}. Give a history of the model's dates.`,
    );
  const warnings = stale.slice(0, 1).map(({ moment, source }) => ({
    cause: `${stale.length} of the ${held.length} dates have no recent row. The first is ${calendar.show(moment)}, where the row of ${calendar.show(source.moment)} still holds`,
    remedy: "The totals rest on such stale values: give a history that covers the model's dates.",
  }));
  const stepMs = calendar.momentOf(1) - calendar.momentOf(0);
  return {
    held,
    warnings: [
      ...warnings,
      ...warnIf(
        usual > COARSE_STEPS * stepMs,
        `the rows of ${fileName} are ${showRounded(usual / stepMs, 2)} decisions apart, so prices stay flat in between`,
        'Give a history with a row for each decision.',
      ),
      ...warnIf(
        arePeriods && usual > DAY_MS,
        `each row of ${fileName} covers several days and is seen from the first, so decisions may see prices that came later`,
        'Date each row by the day on which its price was known, under a heading such as "Date".',
      ),
    ],
  };
}

/**
 * The filter starts from the model's initial state, and reads each later row at its own time. A date between rows sees the
 * last values as if they were new, in a copy of the filter, so that it trades at them and no row counts twice.
 */
function follow(space: StateSpace, rows: readonly Row[], held: readonly Row[]): number[][] {
  const { order, hidden } = space.structure;
  const filter = new Filter(space);
  const roots = new Float64Array(held.length * order.length);
  let latest = held[0];
  const read = (reader: Filter, row: Row) => {
    if (row !== latest) reader.advance(latest.clock, (row.moment - latest.moment) / YEAR_MS);
    for (const turn of order) if (!Number.isNaN(row.values[turn.series])) reader.see(turn, row, isComplete(row));
  };
  const later = usableRows(space, rows, [latest.clock]).filter((row) => row.moment > latest.moment);
  filter.start(latest.clock, (held[1].moment - latest.moment) / YEAR_MS, { fromLongRunMean: false });
  let next = 0;
  const states = held.map((row, k) => {
    let reader = filter;
    if (hidden.length === 0) for (const turn of order) filter.settle(turn, row);
    else {
      for (; later[next]?.moment < row.moment; latest = later[next++]) read(filter, later[next]);
      if (k > 0) reader = filter.copy();
      read(reader, row);
    }
    roots.set(reader.roots, k * order.length);
    if (!reader.mean.every(Number.isFinite))
      refuse(
        `${row.place}  the filter has no finite estimate here. Check that the dynamics are defined at the rows before.`,
      );
    return space.factorsAt(reader.mean);
  });
  checkMonotone(space, filter, roots, held[held.length - 1].clock);
  return states;
}

/** The hidden factors that reach the cash or the limits other than through an observed name. */
function guessedFactors({ model, structure }: StateSpace): string[] {
  const { terms, allowed, time, axes, factors, tracks } = model;
  const formulas = [
    ...Object.values(terms),
    allowed,
    time.discountRate,
    ...axes.map(({ continuous }) => continuous?.next),
    ...factors.flatMap(({ dynamics }, i) => (structure.factors.includes(i) ? [] : dynamicsFormulas(dynamics))),
  ].filter((formula): formula is Expr => formula !== undefined);
  const reached = topological(formulas, new Map(tracks.map(({ value }) => [value, true])));
  return structure.hidden
    .map((factor) => structure.factors[factor])
    .filter((factor) => reached.some(({ kind, value }) => kind === 'state' && value === factor))
    .map((factor) => factors[factor].name);
}

export function pathOf(observed: Observed, timeline: Timeline): Path {
  const { model } = observed.loaded;
  const random = model.factors.flatMap((factor, i) => (isCertain({ ...model, factors: [factor] }) ? [] : [i]));
  const space = new StateSpace(model, structureOf(model, random));
  const { held, warnings } = heldRows(observed, timeline);
  checkHidden(space, [held[0].clock, held[held.length >> 1].clock]);
  const states = follow(space, observed.rows, held);
  const factors = new Map(space.structure.factors.map((factor, i) => [factor, states.map((state) => state[i])]));
  for (const [factor, values] of factors) {
    const { initial } = model.factors[factor];
    if (Math.abs(values[0] - initial) <= ROUNDING * Math.max(Math.abs(initial), Math.abs(values[1] - initial)))
      values[0] = initial;
  }
  const guessed = guessedFactors(space);
  const estimated = warnIf(
    guessed.length > 0,
    `the totals rest on estimates of ${listOf(guessed)}, which the history does not give`,
    'Observe every name that the amounts read.',
  );
  return { factors, seen: held.map(({ values }) => values), warnings: [...warnings, ...estimated] };
}

/** How the path's start differs from the model's, as in `x is 2, not 1`. */
export const startDifferences = ({ factors }: Model, path: Path): string[] =>
  [...path.factors].flatMap(([factor, [first]]) => {
    const { name, initial } = factors[factor];
    return first === initial ? [] : [`${name} is ${showRounded(first, 8)}, not ${showRounded(initial, 8)}`];
  });

/** The same model with nothing left to chance: its random factors run along the path. */
export function alongPath(model: Model, path: Path): Model {
  const factors = model.factors.map((factor, i): Model['factors'][number] => {
    const ys = path.factors.get(i);
    if (!ys) return factor;
    const table: Table = { name: factor.name, interpolation: 'step', xs: [...ys.keys()], ys };
    const next = readTable(table, add(input('k'), 1));
    return { ...factor, initial: ys[0], range: undefined, dynamics: { kind: 'next', next } };
  });
  return { ...model, factors, correlations: [] };
}

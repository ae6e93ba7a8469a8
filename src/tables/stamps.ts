/** A column of dates, read together: one cell may settle the order of day and month for all. */
import { quote } from '../phrases.js';
import { type Cell, type Column, consistentReadings, firstInDoubt, sampleOf, showCell } from './cells.js';
import { type Contract, parseContract } from './contracts.js';
import { DAY_MS, HOUR_MS, showDate, timeOfDay } from './dates.js';
import {
  type DateOrder,
  decimalsOf,
  endsInUtc,
  isDate,
  monthNamed,
  numberAsStamp,
  ORDERS,
  parseStamp,
  parseTime,
  plain,
  type Stamp,
  unixMs,
  unorderedDate,
} from './read-dates.js';
import type { Zone } from './zones.js';

/** What the user says of a table's stamps. */
export interface StampRules {
  /** The model's zone. Without one, every clock is read as written. */
  zone?: Zone;
  /** The zone of stamps that name none, where the user gave one. */
  stampZone?: Zone;
  stamps?: 'start' | 'end';
  dateOrder?: DateOrder;
  /** Gives the decade of a code such as `NGM7`. */
  nearYear?: number;
  /** Gives `zone`, where that is not `time.zone`. */
  zoneKey?: string;
  /** How the user can settle each kind of doubt. */
  remedies: Record<'dateOrder' | 'zone' | 'stamps' | 'where' | 'dates', string>;
}

export const giveZone = ({ zoneKey = 'time.zone' }: StampRules) => `give ${zoneKey}, such as Europe/Berlin.`;

/** For a table that no keys describe. */
export const EDIT_THE_FILE: StampRules['remedies'] = {
  dateOrder: 'Write dates as 2027-04-01.',
  zone: 'Write each time with its offset, as in 2027-04-01 06:00+02:00.',
  stamps: 'Write the time at which each interval begins, such as 06:00.',
  where: 'Keep the rows of one of them.',
  dates: 'Delete the column that you do not mean.',
};

/** The fields of `Stamp`, for each entry of a table. An array is absent until an entry needs it; NaN means none. */
export class Stamps {
  /** NaN for an entry that is no time at all, such as the empty 25th hour of an ordinary day. */
  clocks: Float64Array = new Float64Array(0);
  offsets?: Float32Array;
  untils?: Float64Array;
  abbreviations?: (string | undefined)[];
  readonly repeats = new Set<number>();
  /** Whether each clock is known to start its interval, whatever a heading or a key says. */
  areStarts = false;
  areEnds = false;
  /** The heading that may name the zone. */
  heading = '';

  constructor(readonly length: number) {}

  /** Keeps all that a stamp says but its clock. */
  note(index: number, { offsetMs, untilMs, abbreviation, isRepeat, isInterval }: Partial<Stamp>): void {
    if (offsetMs !== undefined) {
      this.offsets ??= new Float32Array(this.length).fill(Number.NaN);
      this.offsets[index] = offsetMs;
    }
    if (untilMs !== undefined) {
      this.untils ??= new Float64Array(this.length).fill(Number.NaN);
      this.untils[index] = untilMs;
    }
    if (abbreviation !== undefined) {
      this.abbreviations ??= new Array(this.length);
      this.abbreviations[index] = abbreviation;
    }
    if (isRepeat) this.repeats.add(index);
    if (isInterval || untilMs !== undefined) this.areStarts = true;
  }

  /** Stamps that are known to be starts stay so. Then the user's key counts, and last what the table suggests. */
  settleEnds({ stamps }: StampRules, seemEnds: boolean): void {
    this.areEnds = !this.areStarts && (stamps ? stamps === 'end' : seemEnds);
  }

  /** In `06:00-07:00`, what looks like an offset follows the clock, and is the end of an interval. */
  dropFalseOffsets(): void {
    const { offsets, clocks } = this;
    if (!offsets?.every((offset) => offset <= 0) || this.length < 2) return;
    const isShort = (offset: number, i: number) => timeOfDay(-offset - clocks[i] - 1) < HOUR_MS;
    if (new Set(offsets).size < 4 && !(offsets.every(isShort) && offsets[0] !== offsets[1])) return;
    this.offsets = undefined;
    this.areStarts = true;
  }

  /** `tos` end intervals of plain dates. They are last days, unless one is where another interval starts. */
  noteEnds(tos: Map<number, number>): void {
    const starts = new Set(tos.size > 0 ? this.clocks : []);
    const ends = [...tos];
    const areLastDays =
      ends.some(([i, to]) => to === this.clocks[i]) ||
      !(ends.some(([, to]) => starts.has(to)) || ends.every(([, to]) => new Date(to).getUTCDate() === 1));
    for (const [i, to] of ends) this.note(i, { untilMs: areLastDays ? to + DAY_MS : to });
  }
}

/** Remembers what `read` gives for the few texts that a long column repeats. */
export function remembering<T>(read: (cell: Cell) => T): (cell: Cell) => T {
  const known = new Map<Cell, T>();
  return (cell) => {
    const found = known.get(cell);
    if (found !== undefined) return found;
    if (known.size > 10_000) known.clear();
    const value = read(cell);
    known.set(cell, value);
    return value;
  };
}

/** `parseTime`, for times that come in the same order each day. Guessing the next saves looking it up. */
function timeParser(): (text: string) => Stamp | undefined {
  type Known = { text: Cell; time?: Stamp; next?: Known };
  const lookUp = remembering((text): Known => ({ text, time: parseTime(text), next: undefined }));
  let last = lookUp('');
  return (text) => {
    if (last.next?.text !== text) last.next = lookUp(text);
    last = last.next;
    return last.time;
  };
}

/** `parseStamp`, for a column in which each day and each time of day come many times. */
function stampParser(order: DateOrder | undefined): (cell: Cell) => Stamp | undefined {
  const [whole, time] = [remembering((cell) => parseStamp(cell, order)), timeParser()];
  let [dayText, dayMs] = ['\n', Number.NaN];
  return (cell) => {
    if (typeof cell !== 'string') return parseStamp(cell, order);
    if (cell.slice(0, dayText.length) !== dayText) {
      const text = /^[-\d./]{8,10}[T ](?=\d\d?:)/.exec(cell)?.[0];
      if (!text) return whole(cell);
      [dayText, dayMs] = [text, whole(text.slice(0, -1))?.ms ?? Number.NaN];
    }
    const dash = cell.length > dayText.length + 12 ? cell.indexOf(' - ', dayText.length) : -1;
    const clock = time(cell.slice(dayText.length, dash < 0 ? undefined : dash));
    if (!clock || clock.isInterval || Number.isNaN(dayMs)) return whole(cell);
    const { offsetMs = dash >= 0 && endsInUtc(cell) ? 0 : undefined, abbreviation, isRepeat } = clock;
    return { ms: dayMs + clock.ms, offsetMs, abbreviation, isRepeat, isInterval: dash >= 0 };
  };
}

/** Dotted dates are day-first wherever they are written. A year stands first in two digits only before dashes. */
function likelyOrders(sample: Cell[]): (DateOrder | undefined)[] {
  const date = unorderedDate(sample.find(unorderedDate) ?? '');
  if (date === undefined) return [undefined];
  if (date.includes('.')) return ['dmy'];
  return /^\d\d-\d\d-\d\d$/.test(date) ? ORDERS : ['dmy', 'mdy'];
}

/** `Apr-01, Apr-02, …` are days with no year. As months they would be a year apart, and begin decades ago. */
function refuseDaysWithoutYear({ fail }: Column, cells: Cell[]): void {
  const parts = cells.flatMap((cell) => {
    const [, month, number] = /^(\p{L}+)\.?[-/ ]?(\d\d)$/u.exec(String(cell)) ?? [];
    return month && monthNamed(plain(month)) && Number(number) <= 31 ? [{ month, number: Number(number) }] : [];
  });
  if (parts.length < cells.length) return;
  const runsOn = parts.filter(
    ({ month, number }, i) => month === parts[i - 1]?.month && Math.abs(number - parts[i - 1].number) === 1,
  );
  const early = parts.findIndex(({ number }) => number < 10);
  if (early >= 0 && 2 * runsOn.length >= parts.length)
    fail(early, `${showCell(cells[early])} may be a day with no year, or a month. Write the year in four digits.`);
}

const packedHour = (cell: Cell) => (/^\d{10}$/.test(String(cell)) ? numberAsStamp(`${cell}00`) : undefined);

/** Whether plain numbers could be dates. Unix time counts only where a zone can turn it into local time. */
export const couldBeDates = (cells: Cell[], zone?: Zone) =>
  cells.every((cell) => numberAsStamp(cell) ?? (zone && unixMs(cell)));

/** Reads the column's plain numbers. `2027040106` is an hour, if every cell is one; else it is Unix time. */
function numberParser(sample: Cell[], zone?: Zone): (cell: Cell) => Stamp | undefined {
  if (sample.every(packedHour)) return packedHour;
  const decimals = Math.max(...sample.map(decimalsOf));
  if (sample.some((cell) => numberAsStamp(cell))) return (cell) => numberAsStamp(cell, decimals);
  return (cell) => {
    const ms = zone && unixMs(cell);
    return ms === undefined ? numberAsStamp(cell, decimals) : { ms, offsetMs: 0 };
  };
}

/** Reads codes, and refuses those of two commodities. */
function contractParser(column: Column, { nearYear }: StampRules): (index: number) => Stamp | undefined {
  let first: (Contract & { index: number }) | undefined;
  return (index) => {
    const contract = parseContract(column.at(index), nearYear);
    first ??= contract && { ...contract, index };
    if (contract && first && contract.root !== first.root)
      column.fail(
        index,
        `this is a product of ${quote(contract.root.toUpperCase())}, and ${column.place(first.index)} one of ${quote(first.root.toUpperCase())}. Keep the rows of one of them.`,
      );
    return contract;
  };
}

function explainUnreadable(cell: Cell, { dateOrder, zoneKey = 'time.zone', remedies }: StampRules): string {
  const first = dateOrder === 'mdy' ? 'the month' : dateOrder === 'ymd' ? 'the year' : 'the day';
  const cause = dateOrder ? `does not exist with ${first} first` : 'does not fit the order of the other dates';
  if (isDate(cell)) return `${showCell(cell)} ${cause}. ${remedies.dateOrder}`;
  if (unixMs(cell)) return `${showCell(cell)} may be Unix time, which needs a zone. Give ${zoneKey}, such as UTC.`;
  return `${showCell(cell)} is not a date. Write one such as 2027-04-01, 2027-04-01 06:00 or Apr-27, or delete the row.`;
}

export function readStamps(column: Column, rules: StampRules): Stamps {
  const sample = sampleOf(column);
  refuseDaysWithoutYear(column, sample);
  const [asNumber, asContract] = [numberParser(sample, rules.zone), contractParser(column, rules)];
  const areNumbers = !sample.some(isDate);
  const ways = (rules.dateOrder ? [rules.dateOrder] : likelyOrders(sample)).map((order) => ({
    parse: stampParser(order),
    stamps: new Stamps(column.length),
    tos: new Map<number, number>(),
  }));
  const read = (cell: Cell, { parse, stamps, tos }: (typeof ways)[number], i: number) => {
    const stamp = (areNumbers ? (asNumber(cell) ?? parse(cell)) : (parse(cell) ?? asNumber(cell))) ?? asContract(i);
    if (stamp) stamps.note(i, stamp);
    if (stamp?.toMs !== undefined) tos.set(i, stamp.toMs);
    return stamp?.ms;
  };
  const readings = consistentReadings(column, ways, read, {
    unreadable: (cell) => explainUnreadable(cell, rules),
    mixed: 'whether the day or the month comes first',
  });
  const doubtful = firstInDoubt(readings);
  if (doubtful >= 0) {
    const meanings = [...new Set(readings.map(({ values }) => showDate(values[doubtful])))].join(' or ');
    column.fail(
      doubtful,
      `${showCell(column.at(doubtful))} may be ${meanings}: the day or the month could come first. ${rules.remedies.dateOrder}`,
    );
  }
  const [{ way, values }] = readings;
  way.stamps.clocks = values;
  way.stamps.noteEnds(way.tos);
  way.stamps.dropFalseOffsets();
  return way.stamps;
}

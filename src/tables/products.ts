/** Products that overlap, such as a month inside a quarter inside a year, as one price for each day. */
import { type Column, showCell } from './cells.js';
import { DAY_MS, timeOfDay } from './dates.js';
import type { Stamps } from './stamps.js';

/** Stretches of delivery that ascend and do not overlap, as clock readings. */
export interface Pieces {
  starts: number[];
  ends: number[];
  /** The shortest product that covers each. */
  entries: number[];
  /** `[column][piece]`; NaN where no product with a price covers it. */
  values: Float64Array[];
}

interface Product {
  entry: number;
  start: number;
  end: number;
}

/** Each product in turn, shortest first, gives the days that are left of it the price that keeps its mean. */
function shareOut(products: Product[], prices: Float64Array[]): Pieces {
  const edges = [...new Set(products.flatMap(({ start, end }) => [start, end]))].sort((a, b) => a - b);
  const edgeAt = new Map(edges.map((edge, i) => [edge, i]));
  const shortestFirst = products.toSorted((a, b) => a.end - a.start - (b.end - b.start) || a.start - b.start);
  const piecesOf = ({ start, end }: Product) => {
    const [first, last] = [edgeAt.get(start) as number, edgeAt.get(end) as number];
    return Array.from({ length: last - first }, (_, i) => first + i);
  };
  const owners = new Int32Array(edges.length).fill(-1);
  for (const product of shortestFirst.toReversed())
    for (const piece of piecesOf(product)) owners[piece] = product.entry;
  const covered = edges.flatMap((_, piece) => (owners[piece] < 0 ? [] : [piece]));
  const days = (piece: number) => (edges[piece + 1] - edges[piece]) / DAY_MS;
  const values = prices.map((column) => {
    const shared = new Float64Array(edges.length).fill(Number.NaN);
    for (const product of shortestFirst) {
      const [price, pieces] = [column[product.entry], piecesOf(product)];
      const left = pieces.filter((piece) => Number.isNaN(shared[piece]));
      const taken = pieces.filter((piece) => !Number.isNaN(shared[piece]));
      const shortfall = taken.reduce((sum, piece) => sum + (price - shared[piece]) * days(piece), 0);
      const rest = price + shortfall / left.reduce((sum, piece) => sum + days(piece), 0);
      for (const piece of left) shared[piece] = rest;
    }
    return Float64Array.from(covered, (piece) => shared[piece]);
  });
  return {
    starts: covered.map((piece) => edges[piece]),
    ends: covered.map((piece) => edges[piece + 1]),
    entries: covered.map((piece) => owners[piece]),
    values,
  };
}

/**
 * The pieces of a table that names products. Where none overlap and some rows are plain dates, there are no pieces:
 * each value holds until the next, and `doubtful` is a date that cuts a product short.
 * `refuseRepeat` hears of two entries for one period.
 */
export function readProducts(
  { clocks, untils }: Stamps,
  column: Column,
  prices: Float64Array[],
  refuseRepeat: (earlier: number, later: number) => never,
): { pieces?: Pieces; doubtful?: number } {
  if (!untils) return {};
  const all = Array.from(clocks, (start, entry) => ({ entry, start, end: untils[entry] }));
  all.sort((a, b) => a.start - b.start || (b.end || 0) - (a.end || 0));
  const dates = all.filter(({ end }) => Number.isNaN(end));
  const inside: Product[] = [];
  let [reach, overlap] = [-Infinity, false];
  for (const product of all) {
    if (product.start < reach && Number.isNaN(product.end)) inside.push(product);
    else overlap ||= product.start < reach;
    if (product.end > reach) reach = product.end;
  }
  // One date may start a new price, or be a month. Days in a row are products of their own.
  const starts = new Set(dates.map(({ start }) => start));
  const isInRun = ({ start }: Product) => starts.has(start - DAY_MS) || starts.has(start + DAY_MS);
  const areDays = inside.some(isInRun) && dates.every(({ start }) => timeOfDay(start) === 0);
  if (dates.length > 0 && !areDays && !overlap) return { doubtful: inside[0]?.entry };
  if (inside.length > 0 && !areDays)
    column.fail(
      inside[0].entry,
      `${showCell(column.at(inside[0].entry))} lies within a product, and may be a day or a longer period. Write it as Apr-27, or as 2027-04-01 - 2027-04-01.`,
    );
  const nextStart = (i: number) => all[i + 1]?.start ?? all[i].start + DAY_MS;
  const isInside = new Set(inside);
  const products = all.map((product, i) =>
    Number.isNaN(product.end)
      ? { ...product, end: isInside.has(product) ? product.start + DAY_MS : nextStart(i) }
      : product,
  );
  const repeat = all.findIndex(({ start, end }, i) => start === all[i - 1]?.start && Object.is(end, all[i - 1].end));
  if (repeat >= 0) refuseRepeat(all[repeat - 1].entry, all[repeat].entry);
  return { pieces: shareOut(products, prices) };
}

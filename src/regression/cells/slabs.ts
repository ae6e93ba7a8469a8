/** Cuts one coordinate into slabs, from a sorted pilot sample. */
import type { GridAxis } from './grid.js';

/** A value that this share of the sample takes, such as a spike of 0, is an atom. The value may jump there. */
const ATOM_SHARE = 0.05;
/** Neighbours in the sample are measured this many at a time, which steadies the gaps between them. */
const RUN = 8;

function distinctValues(sorted: Float64Array): { values: number[]; atoms: number[] } {
  const [values, atoms]: number[][] = [[], []];
  for (let first = 0, end = 0; first < sorted.length; first = end) {
    while (end < sorted.length && sorted[end] === sorted[first]) end++;
    values.push(sorted[first]);
    if (end - first >= ATOM_SHARE * sorted.length) atoms.push(sorted[first]);
  }
  return { values, atoms };
}

/**
 * The cuts between `count` intervals, as dense as the root of the sample's density. Equal counts would leave a tail
 * to one wide cell, and equal widths would leave the middle to a few.
 */
function cutsAmong(values: number[], count: number, scale: (x: number) => number): number[] {
  const run = Math.max(1, Math.min(RUN, Math.floor(values.length / (4 * count))));
  const knots = values.filter((_, i) => i % run === 0 || i === values.length - 1);
  const measure = [0];
  for (let i = 1; i < knots.length; i++)
    measure.push(measure[i - 1] + Math.sqrt(scale(knots[i]) - scale(knots[i - 1])));
  let at = 1;
  return Array.from({ length: count - 1 }, (_, cut) => {
    const wanted = (measure[knots.length - 1] * (cut + 1)) / count;
    while (at < knots.length - 1 && measure[at] < wanted) at++;
    const share = (wanted - measure[at - 1]) / (measure[at] - measure[at - 1]) || 0;
    return knots[at - 1] + share * (knots[at] - knots[at - 1]);
  });
}

/** How slabs are spaced: by `cutsAmong` on one of two scales, or to hold equal counts. */
export type Spacing = 'linear' | 'logarithmic' | 'counts';

/** At most `cells` slabs, in order. */
export function slabsOf(sorted: Float64Array, cells: number, spacing: Spacing): GridAxis {
  const { values, atoms } = distinctValues(sorted);
  if (values.length <= cells) {
    const cutAfter = (i: number) => (values[i] + (values[i + 1] ?? Infinity)) / 2;
    return { whole: false, slabs: values.map((x, i) => ({ low: x, centre: x, high: x, cut: cutAfter(i) })) };
  }
  const [least, most] = [values[0], values[values.length - 1]];
  const whole = values.every(Number.isInteger);
  const apart = whole ? [] : atoms.slice(0, Math.floor(cells / 4));
  const below = (atom: number) => atom - 1e-9 * Math.max(most - least, Math.abs(atom));
  const around = apart.flatMap((atom) => [...(atom > least ? [below(atom)] : []), ...(atom < most ? [atom] : [])]);
  const count = cells - around.length;
  const spread =
    spacing === 'counts'
      ? Array.from({ length: count - 1 }, (_, cut) => values[Math.floor(((cut + 1) * values.length) / count)])
      : cutsAmong(values, count, spacing === 'logarithmic' && least > 0 ? Math.log : (x) => x);
  const ends = [...new Set([...(whole ? spread.map(Math.floor) : spread), ...around, most])].sort((a, b) => a - b);
  const slabs = ends.map((high, i) => {
    const low = apart.includes(high) ? high : i ? ends[i - 1] + Number(whole) : least;
    const typical = spacing === 'counts' && low < high ? values.filter((x) => x >= low && x <= high) : [low, high];
    const centre = typical.reduce((total, x) => total + x) / typical.length;
    return { low, centre, high, cut: whole ? high + 0.5 : high };
  });
  return { whole, slabs };
}

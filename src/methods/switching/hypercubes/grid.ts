/** Cuts one coordinate into intervals, from a pilot sample that is wider than the model's own law. */

/** A cell along one coordinate takes the values up to `cut`, and draws its points between `low` and `high`. */
export interface Slab {
  low: number;
  high: number;
  cut: number;
}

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
  for (let i = 1; i < knots.length; i++) measure.push(measure[i - 1] + Math.sqrt(scale(knots[i]) - scale(knots[i - 1])));
  let at = 1;
  return Array.from({ length: count - 1 }, (_, cut) => {
    const wanted = (measure[knots.length - 1] * (cut + 1)) / count;
    while (at < knots.length - 1 && measure[at] < wanted) at++;
    const share = (wanted - measure[at - 1]) / (measure[at] - measure[at - 1]) || 0;
    return knots[at - 1] + share * (knots[at] - knots[at - 1]);
  });
}

/** At most `cells` slabs, in order. `logarithmic` suits a factor that grows in proportion to itself. */
export function slabsOf(sorted: Float64Array, cells: number, logarithmic: boolean): Slab[] {
  const { values, atoms } = distinctValues(sorted);
  if (values.length <= cells)
    return values.map((value, i) => ({ low: value, high: value, cut: (value + (values[i + 1] ?? Infinity)) / 2 }));
  const [low, high] = [values[0], values[values.length - 1]];
  if (values.every(Number.isInteger)) {
    const ends = [...new Set([...cutsAmong(values, cells, (x) => x).map(Math.floor), high])];
    return ends.map((end, i) => ({ low: i ? ends[i - 1] + 1 : low, high: end, cut: end + 0.5 }));
  }
  const apart = atoms.slice(0, Math.floor(cells / 4));
  const below = (atom: number) => atom - 1e-9 * Math.max(high - low, Math.abs(atom));
  const around = apart.flatMap((atom) => [...(atom > low ? [below(atom)] : []), ...(atom < high ? [atom] : [])]);
  const spread = cutsAmong(values, cells - around.length, logarithmic && low > 0 ? Math.log : (x) => x);
  const ends = [...new Set([...spread, ...around, high])].sort((a, b) => a - b);
  return ends.map((end, i) => ({ low: apart.includes(end) ? end : i ? ends[i - 1] : low, high: end, cut: end }));
}

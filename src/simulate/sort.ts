/** Pilots and records sort a sample at every date. Dealing it into bins first is several times as quick as `sort`. */

/** Up to this many values in a bin are left to the pass of insertions. */
const FEW = 24;
/** A sample that spans many orders of magnitude stays crowded, and goes to `sort` after this many deals. */
const MAX_DEALS = 3;

let dealt = new Float64Array(0);

function deal(values: Float64Array, deals: number): void {
  const { length } = values;
  let low = values[0];
  let high = low;
  for (let i = 1; i < length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  if (low === high) return;
  const perBin = (length - 1) / (high - low);
  if (!(perBin > 0 && perBin < Infinity) || deals === MAX_DEALS) {
    values.sort();
    return;
  }
  const places = new Int32Array(length + 1);
  for (let i = 0; i < length; i++) places[(((values[i] - low) * perBin) | 0) + 1]++;
  for (let bin = 1; bin <= length; bin++) places[bin] += places[bin - 1];
  if (dealt.length < length) dealt = new Float64Array(length);
  for (let i = 0; i < length; i++) dealt[places[((values[i] - low) * perBin) | 0]++] = values[i];
  values.set(dealt.subarray(0, length));
  for (let bin = 0, start = 0; bin < length; start = places[bin++])
    if (places[bin] - start > FEW) deal(values.subarray(start, places[bin]), deals + 1);
}

/** Sorts in place, in ascending order. */
export function sortSample(values: Float64Array): Float64Array {
  if (values.length > FEW) deal(values, 0);
  for (let i = 1; i < values.length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
  }
  return values;
}

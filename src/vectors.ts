/** Arithmetic on plain arrays, for the work that is too small to compile. */

export const indices = (count: number) => Array.from({ length: count }, (_, i) => i);

export function dot(a: ArrayLike<number>, b: ArrayLike<number>, from = 0, to = a.length): number {
  let total = 0;
  for (let i = from; i < to; i++) total += a[i] * b[i];
  return total;
}

export function addMultiple(target: Float64Array, multiple: number, source: Float64Array): void {
  for (let i = 0; i < target.length; i++) target[i] += multiple * source[i];
}

/** The largest size, whatever its sign. */
export function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

export function joined(parts: readonly ArrayLike<number>[]): Float64Array {
  const whole = new Float64Array(parts.reduce((length, part) => length + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    whole.set(part, filled);
    filled += part.length;
  }
  return whole;
}

/** `count` equal parts, which share the memory of the whole. */
export function equalParts(whole: Float64Array, count: number): Float64Array[] {
  const length = whole.length / count;
  return indices(count).map((i) => whole.subarray(i * length, (i + 1) * length));
}

export function sumOf(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export const productOf = (values: readonly number[]) => values.reduce((product, value) => product * value, 1);

export const meanOf = (values: Float64Array) => values.reduce((total, value) => total + value / values.length, 0);

export const centred = (values: Float64Array, mean = meanOf(values)) => values.map((value) => value - mean);

export const median = (values: Float64Array) => values.toSorted()[values.length >> 1];

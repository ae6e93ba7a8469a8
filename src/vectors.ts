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

export const meanOf = (values: Float64Array) => values.reduce((total, value) => total + value / values.length, 0);

export const median = (values: Float64Array) => values.toSorted()[values.length >> 1];

export const clamp = (value: number, { least, most }: { least: number; most: number }) =>
  Math.min(Math.max(value, least), most);

/** The largest of 1, 2, 5, 10, 20, … that is at most `count`. */
export function roundCount(count: number): number {
  const power = 10 ** (String(Math.max(Math.floor(count), 1)).length - 1);
  return power * ([5, 2].find((digit) => digit * power <= count) ?? 1);
}

/** Rounds to so many significant digits. */
export const toDigits = (digits: number) => (value: number) => Number(value.toPrecision(digits));

/** The largest power of two that is at most `count`, which is at least 1. */
export const powerOfTwo = (count: number) => 1 << (31 - Math.clz32(count));

export const roundUp = (count: number, multiple: number) => Math.ceil(count / multiple) * multiple;

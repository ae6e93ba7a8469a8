/** A function of one number, with its value and its slope where it was last moved to. */
export interface Line {
  value: number;
  slope: number;
  moveTo(x: number): void;
}

const MAX_ITERATIONS = 200;
const MAX_HALVINGS = 60;
/** Where the guess lies on a flat stretch, or outside the function's domain, the search starts this far from it. */
const OFFSETS = [0, ...[1, 1e-2, 10, 1e2, 1e4, 1e6].flatMap((offset) => [offset, -offset])];

/** Newton's method, with each step halved until it comes closer. */
function descend(line: Line, target: number, start: number): number | undefined {
  let x = start;
  line.moveTo(x);
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const { value, slope } = line;
    const miss = Math.abs(target - value);
    let step = (target - value) / slope;
    if (!Number.isFinite(step) || !Number.isFinite(slope)) return undefined;
    if (Math.abs(step) <= 1e-14 * Math.abs(x) || miss <= 2 * Number.EPSILON * Math.abs(target)) return x + step;
    // Rounding inside the function may stop the descent a little short of that.
    const isClose = Math.abs(step) <= 1e-10 * (1 + Math.abs(x));
    for (let halvings = 0; ; halvings++, step /= 2) {
      line.moveTo(x + step);
      if (Math.abs(target - line.value) < miss && line.slope !== 0) break;
      if (isClose) return x;
      if (halvings === MAX_HALVINGS) return undefined;
    }
    x += step;
  }
  return undefined;
}

/** Where a monotone function takes a value. Undefined if it never does, or does so only where it is flat. */
export function invert(line: Line, target: number, guess: number): number | undefined {
  for (const offset of OFFSETS) {
    const found = descend(line, target, guess + offset);
    if (found !== undefined) return found;
  }
  return undefined;
}

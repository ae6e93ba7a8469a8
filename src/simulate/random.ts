/** Counter-based random numbers: Threefry-4x32-13 (Salmon, Moraes, Dror and Shaw, 2011). */
import { factorial } from '../compile/elementary.js';
import { type CompiledKernel, compileAtMachineWidth, type Kernel } from '../compile/kernel.js';
import { Bits, type Int, LANES, type Vec } from '../compile/values.js';
import type { Workspace } from '../compile/workspace.js';

export type DrawType = 'normal' | 'uniform';

/** The draw that is its own mirror image. */
export const centreOf = (type: DrawType): number => (type === 'normal' ? 0 : 0.5);

/** Paths that share four counters. Tiles, and the first path of each, are multiples of it. */
export const PATHS_PER_DRAW = 16;

const PURPOSES = {
  training: 0,
  evaluation: 1,
  bound: 2,
  boundInner: 3,
  baseline: 4,
  pilot: 5,
  method: 6,
  trainingInner: 7,
} as const;

/** Each purpose has 2^28 independent streams. */
export const stream = (purpose: keyof typeof PURPOSES, index = 0) => (PURPOSES[purpose] << 28) | index;

const ROUNDS = 13;
// biome-ignore format: a table
const ROTATIONS = [[10, 26], [11, 21], [13, 27], [23, 5], [6, 20], [17, 11], [25, 10], [18, 20]];
const KEY_PARITY = 0x1bd11bda;

const words = (kernel: Kernel, word: number) => Bits.of(kernel.code, Uint32Array.of(word, word));
const singles = (kernel: Kernel, value: number) => Bits.of(kernel.code, Float32Array.of(value, value));
const splatWord = (word: Int) => new Bits(word.code, word.code.pure('vector', 'i32x.splat', [word.instruction]));

export function threefry(kernel: Kernel, key: readonly number[], counter: Bits[]): Bits[] {
  const schedule = [...key, key.reduce((parity, word) => parity ^ word, KEY_PARITY)];
  const inject = (x: Bits[], turn: number) =>
    x.map((word, i) => word.op('i32x.add', words(kernel, schedule[(turn + i) % 5] + (i === 3 ? turn : 0))));
  const mix = (a: Bits, b: Bits, bits: number) => {
    const total = a.op('i32x.add', b);
    return [
      total,
      b
        .op('i32x.shl', bits)
        .op('bits.or', b.op('i32x.shr_u', 32 - bits))
        .op('bits.xor', total),
    ];
  };
  let x = inject(counter, 0);
  for (let round = 0; round < ROUNDS; round++) {
    const [left, right] = ROTATIONS[round % 8];
    const [first, second] = round % 2 ? [3, 1] : [1, 3];
    [x[0], x[first]] = mix(x[0], x[first], left);
    [x[2], x[second]] = mix(x[2], x[second], right);
    if (round % 4 === 3) x = inject(x, (round + 1) / 4);
  }
  return x;
}

/** Box and Muller's pair of normals, in single precision. The radius has 31 bits, and reaches 6.5. */
function normalPair(kernel: Kernel, radiusWord: Bits, angleWord: Bits): Bits[] {
  const times = (x: Bits, y: Bits | number) => x.op('f32x.mul', typeof y === 'number' ? singles(kernel, y) : y);
  const horner = (x: Bits, coefficients: number[]) =>
    coefficients.map((c) => singles(kernel, c)).reduceRight((higher, c) => times(higher, x).op('f32x.add', c));

  // u = 2^exponent * mantissa lies in (0, 1], with the mantissa between 1/√2 and √2.
  const sqrtHalf = 0x3f3504f3;
  const scaled = radiusWord.op('i32x.shr_u', 1).op('bits.or', words(kernel, 1)).op('f32x.from_i32x');
  const moved = scaled.op('i32x.sub', words(kernel, sqrtHalf + (31 << 23)));
  const exponent = moved.op('i32x.shr_s', 23).op('f32x.from_i32x');
  const mantissa = moved.op('bits.and', words(kernel, 0x7fffff)).op('i32x.add', words(kernel, sqrtHalf));
  const s = mantissa.op('f32x.sub', singles(kernel, 1)).op('f32x.div', mantissa.op('f32x.add', singles(kernel, 1)));
  const ofMantissa = times(s, horner(times(s, s), [-4, -4 / 3, -4 / 5, -4 / 7]));
  const radius = times(exponent, -2 * Math.LN2)
    .op('f32x.add', ofMantissa)
    .op('f32x.sqrt');

  // An angle in (-π/2, π/2), and the word's lowest bit for the other half of the circle.
  const angle = times(angleWord.op('f32x.from_i32x'), Math.PI / 2 ** 32);
  const taylor = (first: number) => [0, 1, 2, 3, 4, 5].map((i) => (-1) ** i / factorial(2 * i + first));
  const square = times(angle, angle);
  const signedRadius = radius.op('bits.xor', angleWord.op('i32x.shl', 31));
  return [times(signedRadius, horner(square, taylor(0))), times(times(signedRadius, angle), horner(square, taylor(1)))];
}

/** Four draws for each counter, 32 bits each. */
const sample = (kernel: Kernel, type: DrawType, x: Bits[]): Bits[] =>
  type === 'uniform' ? x : [...normalPair(kernel, x[0], x[1]), ...normalPair(kernel, x[2], x[3])];

/** Turns the draws in the low half of a vector into doubles. */
function widen(type: DrawType, draws: Bits): Vec {
  if (type === 'normal') return draws.op('f64x.from_low_f32x').asVec();
  return draws
    .op('f64x.from_low_i32x')
    .asVec()
    .mul(2 ** -32)
    .add(0.5 + 2 ** -33);
}

/** Fills one column. `drawAt` gives four draws for each counter, and `store` takes the low half of a vector of draws. */
type FillColumn = (
  kernel: Kernel,
  paths: Int,
  drawAt: (counters: Bits) => Bits[],
  store: (path: Int, draws: Bits) => void,
) => void;

function compileColumns(
  workspace: Workspace,
  key: readonly number[],
  draws: readonly DrawType[],
  tileSize: number,
  fill: FillColumn,
) {
  const groups = [...new Set(draws)].map((type) => {
    const ofType = draws.flatMap((other, index) => (other === type ? [index] : []));
    return { type, count: ofType.length, indices: workspace.putInts(ofType) };
  });
  const parameters = { out: 'int', stream: 'int', paths: 'int', step: 'int' } as const;
  return compileAtMachineWidth(workspace, 'draws', parameters, (kernel, { out, stream, paths, step }) => {
    for (const { type, count, indices } of groups) {
      kernel.loop(0, count, 1, (entry) => {
        const index = kernel.loadInt(indices, entry);
        const drawAt = (counters: Bits) =>
          sample(kernel, type, threefry(kernel, key, [counters, ...[step, index, stream].map(splatWord)]));
        const column = kernel.at(out, index.mul(tileSize));
        fill(kernel, paths, drawAt, (path, drawn) => kernel.store(column, path, widen(type, drawn)));
      });
    }
  });
}

/** Moves the draws of the paths from `first` to the low half of a vector. Each 64-bit lane holds those of two paths. */
function drawsFrom(byWord: Bits[], first: number): Bits {
  const { lanes } = byWord[0].code;
  const wordOf = (path: number) => (path >> 2) & 3;
  return byWord[wordOf(first)].shuffle(byWord[wordOf(first + lanes - 1)], (lane) => {
    const path = first + ((2 * lane) % lanes);
    return 2 * (path >> 4) + ((path >> 1) & 1) + (wordOf(path) === wordOf(first) ? 0 : lanes);
  });
}

/**
 * Compiles `(out, stream, firstPath, step)`, which fills `out` as [draw][path] for `tileSize` paths. A number depends
 * only on the key, stream, path, step and draw, so any part of any path can be made again anywhere: path
 * 16 g + 4 w + l takes word w of counter 4 g + l.
 */
export function compileDraws(
  workspace: Workspace,
  key: readonly number[],
  draws: readonly DrawType[],
  tileSize: number,
): CompiledKernel {
  const counting = workspace.putInts(Array.from({ length: 2 * LANES }, (_, i) => i));
  return compileColumns(workspace, key, draws, tileSize, (kernel, firstPath, drawAt, store) => {
    const { lanes } = kernel.code;
    const [offsets, span] = [kernel.load(counting), (PATHS_PER_DRAW * lanes) / 2];
    const fillFrom = (path: Int, count: number) => {
      const byWord = drawAt(splatWord(firstPath.add(path).shr(2)).op('i32x.add', offsets));
      for (let first = 0; first < count; first += lanes) store(path.add(first), drawsFrom(byWord, first));
    };
    const whole = tileSize - (tileSize % span);
    if (whole > 0) kernel.loop(0, whole, span, (path) => fillFrom(path, span));
    if (whole < tileSize) fillFrom(kernel.int(whole), tileSize - whole);
  });
}

/** As `compileDraws`, at four times the cost, for any paths: the third argument is the address of their 32-bit numbers. */
export function compileScatteredDraws(
  workspace: Workspace,
  key: readonly number[],
  draws: readonly DrawType[],
  tileSize: number,
): CompiledKernel {
  return compileColumns(workspace, key, draws, tileSize, (kernel, numbers, drawAt, store) => {
    const { lanes } = kernel.code;
    kernel.loop(0, tileSize, 2 * lanes, (path) => {
      const paths = kernel.load(numbers.add(path.mul(4)));
      const [w0, w1, w2, w3] = drawAt(paths.op('bits.select', paths.op('i32x.shr_u', 2), words(kernel, 3)));
      const pick = (bit: number, clear: Bits, set: Bits) =>
        set.op('bits.select', clear, paths.op('i32x.shl', 31 - bit).op('i32x.shr_s', 31));
      const drawn = pick(3, pick(2, w0, w1), pick(2, w2, w3));
      store(path, drawn);
      store(
        path.add(lanes),
        drawn.shuffle(drawn, (lane) => lane | (lanes / 2)),
      );
    });
  });
}

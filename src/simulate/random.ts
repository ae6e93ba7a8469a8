/** Counter-based random numbers: Threefry-4x32-13 (Salmon, Moraes, Dror and Shaw, 2011), four counters at a time. */
import { factorial } from '../compile/elementary.js';
import { type CompiledKernel, compileKernel, type Kernel } from '../compile/kernel.js';
import { Bits, type Int, LANES } from '../compile/values.js';
import type { Workspace } from '../compile/workspace.js';

export type DrawType = 'normal' | 'uniform';

/** Paths that share one vector of counters. Tiles, and the first path of each, are multiples of it. */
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

const words = (kernel: Kernel, word: number) => Bits.of(kernel.code, new Uint32Array(4).fill(word));
const singles = (kernel: Kernel, value: number) => Bits.of(kernel.code, new Float32Array(4).fill(value));
const splatWord = (word: Int) => new Bits(word.code, word.code.pure('v128', 'i32x4.splat', [word.instruction]));

export function threefry(kernel: Kernel, key: readonly number[], counter: Bits[]): Bits[] {
  const schedule = [...key, key.reduce((parity, word) => parity ^ word, KEY_PARITY)];
  const inject = (x: Bits[], turn: number) =>
    x.map((word, i) => word.op('i32x4.add', words(kernel, schedule[(turn + i) % 5] + (i === 3 ? turn : 0))));
  const mix = (a: Bits, b: Bits, bits: number) => {
    const total = a.op('i32x4.add', b);
    return [
      total,
      b
        .op('i32x4.shl', bits)
        .op('v128.or', b.op('i32x4.shr_u', 32 - bits))
        .op('v128.xor', total),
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
  const times = (x: Bits, y: Bits | number) => x.op('f32x4.mul', typeof y === 'number' ? singles(kernel, y) : y);
  const horner = (x: Bits, coefficients: number[]) =>
    coefficients.map((c) => singles(kernel, c)).reduceRight((higher, c) => times(higher, x).op('f32x4.add', c));

  // u = 2^exponent * mantissa lies in (0, 1], with the mantissa between 1/√2 and √2.
  const sqrtHalf = 0x3f3504f3;
  const scaled = radiusWord.op('i32x4.shr_u', 1).op('v128.or', words(kernel, 1)).op('f32x4.convert_i32x4_s');
  const moved = scaled.op('i32x4.sub', words(kernel, sqrtHalf + (31 << 23)));
  const exponent = moved.op('i32x4.shr_s', 23).op('f32x4.convert_i32x4_s');
  const mantissa = moved.op('v128.and', words(kernel, 0x7fffff)).op('i32x4.add', words(kernel, sqrtHalf));
  const s = mantissa.op('f32x4.sub', singles(kernel, 1)).op('f32x4.div', mantissa.op('f32x4.add', singles(kernel, 1)));
  const ofMantissa = times(s, horner(times(s, s), [-4, -4 / 3, -4 / 5, -4 / 7]));
  const radius = times(exponent, -2 * Math.LN2)
    .op('f32x4.add', ofMantissa)
    .op('f32x4.sqrt');

  // An angle in (-π/2, π/2), and the word's lowest bit for the other half of the circle.
  const angle = times(angleWord.op('f32x4.convert_i32x4_s'), Math.PI / 2 ** 32);
  const taylor = (first: number) => [0, 1, 2, 3, 4, 5].map((i) => (-1) ** i / factorial(2 * i + first));
  const square = times(angle, angle);
  const signedRadius = radius.op('v128.xor', angleWord.op('i32x4.shl', 31));
  return [times(signedRadius, horner(square, taylor(0))), times(times(signedRadius, angle), horner(square, taylor(1)))];
}

/** Four draws for each counter, 32 bits each. */
const sample = (kernel: Kernel, type: DrawType, x: Bits[]): Bits[] =>
  type === 'uniform' ? x : [...normalPair(kernel, x[0], x[1]), ...normalPair(kernel, x[2], x[3])];

/** Stores four draws as doubles. */
function storeQuartet(kernel: Kernel, type: DrawType, column: Int, path: Int, quartet: Bits): void {
  for (const [i, half] of [quartet, quartet.halves(quartet, [1, 1])].entries()) {
    const uniform = half
      .op('f64x2.convert_low_i32x4_s')
      .asVec()
      .mul(2 ** -32)
      .add(0.5 + 2 ** -33);
    kernel.store(
      column,
      path.add(i * LANES),
      type === 'uniform' ? uniform : half.op('f64x2.promote_low_f32x4').asVec(),
    );
  }
}

/** Fills one column. `drawAt` gives four draws for each of four counters. */
type FillColumn = (
  kernel: Kernel,
  paths: Int,
  drawAt: (counters: Bits) => Bits[],
  store: (path: Int, quartet: Bits) => void,
) => void;

function compileColumns(
  workspace: Workspace,
  key: readonly number[],
  draws: readonly DrawType[],
  tileSize: number,
  fill: FillColumn,
) {
  const parameters = { out: 'int', stream: 'int', paths: 'int', step: 'int' } as const;
  return compileKernel(workspace, 'draws', parameters, (kernel, { out, stream, paths, step }) => {
    for (const type of new Set(draws)) {
      const ofType = draws.flatMap((other, index) => (other === type ? [index] : []));
      const indices = workspace.putInts(ofType);
      kernel.loop(0, ofType.length, 1, (entry) => {
        const index = kernel.loadInt(indices, entry);
        const drawAt = (counters: Bits) =>
          sample(kernel, type, threefry(kernel, key, [counters, ...[step, index, stream].map(splatWord)]));
        fill(kernel, paths, drawAt, (path, quartet) =>
          storeQuartet(kernel, type, kernel.at(out, index.mul(tileSize)), path, quartet),
        );
      });
    }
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
  return compileColumns(workspace, key, draws, tileSize, (kernel, firstPath, drawAt, store) => {
    const lanes = Bits.of(kernel.code, Uint32Array.of(0, 1, 2, 3));
    kernel.loop(0, tileSize, PATHS_PER_DRAW, (path) => {
      const quartets = drawAt(splatWord(firstPath.add(path).shr(2)).op('i32x4.add', lanes));
      for (const [word, quartet] of quartets.entries()) store(path.add(4 * word), quartet);
    });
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
    kernel.loop(0, tileSize, 4, (path) => {
      const paths = kernel.load(numbers.add(path.mul(4)));
      const [w0, w1, w2, w3] = drawAt(paths.op('v128.bitselect', paths.op('i32x4.shr_u', 2), words(kernel, 3)));
      const pick = (bit: number, clear: Bits, set: Bits) =>
        set.op('v128.bitselect', clear, paths.op('i32x4.shl', 31 - bit).op('i32x4.shr_s', 31));
      store(path, pick(3, pick(2, w0, w1), pick(2, w2, w3)));
    });
  });
}

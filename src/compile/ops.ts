/** The instructions that every back end supplies. `f64x`, `f32x`, `i64x` and `i32x` work on each element of a vector. */

/** `ints` holds one integer for each lane. Slicing replaces it with plain integers. */
export type ValueType = 'int' | 'vector' | 'ints';

// biome-ignore format: one family a line
export type Arithmetic =
  | `i32.${'add' | 'sub' | 'mul' | 'and' | 'or' | 'shr_u' | 'eq' | 'lt_s' | 'select'}`
  | `bits.${'not' | 'and' | 'andnot' | 'or' | 'xor' | 'select' | 'any'}`
  | `i32x.${'splat' | 'shl' | 'shr_s' | 'shr_u' | 'add' | 'sub'}`
  | `i64x.${'shl' | 'shr_u' | 'add' | 'sub' | 'select'}`
  | `f32x.${'add' | 'sub' | 'mul' | 'div' | 'sqrt' | 'min' | 'max' | 'from_i32x' | 'from_f64x'}`
  | `f64x.${'add' | 'sub' | 'mul' | 'div' | 'sqrt' | 'min' | 'max' | 'abs' | 'neg' | 'floor' | 'ceil' | 'trunc'}`
  | `f64x.${'eq' | 'ne' | 'lt' | 'le' | 'from_low_f32x' | 'from_low_i32x'}`;

/** The bytes that each touches at one address: so many for each lane, or so many in all. The immediates are offsets. */
export const ACCESSES = {
  load: { perLane: 8 },
  'load.half': { perLane: 4 },
  'load.ints': { perLane: 4 },
  'load.double': { bytes: 8 },
  'load.single': { bytes: 4 },
  'load.int': { bytes: 4 },
  gather: { bytes: 8 },
  'gather.even': { bytes: 16 },
  'gather.odd': { bytes: 16 },
  store: { perLane: 8 },
  'store.half': { perLane: 4 },
  'store.double': { bytes: 8 },
  'store.int': { bytes: 4 },
} as const;
export type Access = keyof typeof ACCESSES;

/** A scope opens with `if`, `do` or `for`, and closes with `end`, `while` or `next`. `for` is its own counter. */
type Control = 'if' | 'end' | 'do' | 'while' | 'for' | 'next' | 'return';

/** `interleave` takes the even lanes, or the odd ones, of two vectors in turn. `word` is a lane's low 32 bits. */
type Moves = 'parameter' | 'get' | 'set' | 'i32.const' | 'bits.const' | 'f64x.from_i32' | 'interleave' | 'word';

/** Slicing replaces these. `ints.steps` is each lane's number times a constant. */
type AcrossSlices = 'lane' | 'lanes.add' | 'lanes.max' | 'ints.words' | 'ints.lane' | 'ints.steps' | 'lookup';

/** It changes no result and cannot fault, so its address needs no check. */
type Hint = 'prefetch';

/** These pick 64-bit lanes from two vectors at the machine's width: fixed ones, or for eight lanes by a third's low bits. */
type Picks = 'shuffle' | 'permute';

export type Opcode = Arithmetic | Access | Control | Moves | AcrossSlices | Picks | Hint;

export const isAccess = (op: Opcode): op is Access => op in ACCESSES;

export function accessBytes(op: Access, lanes: number): number {
  const size = ACCESSES[op];
  return 'bytes' in size ? size.bytes : size.perLane * lanes;
}

/** The WebAssembly binary format, as far as one function needs it. `wabt` would cost every thread 0.2 s to load. */

export const VALUE_TYPES = { i32: 0x7f, f64: 0x7c, v128: 0x7b } as const;
export type ValueType = keyof typeof VALUE_TYPES;

export function unsignedLeb(value: number): number[] {
  const bytes = [];
  let rest = value >>> 0;
  for (; rest > 0x7f; rest >>>= 7) bytes.push((rest & 0x7f) | 0x80);
  return [...bytes, rest];
}

export function signedLeb(value: number): number[] {
  const bytes = [];
  let rest = value | 0;
  for (; rest < -64 || rest > 63; rest >>= 7) bytes.push((rest & 0x7f) | 0x80);
  return [...bytes, rest & 0x7f];
}

const simd = (opcode: number) => [0xfd, ...unsignedLeb(opcode)];

// biome-ignore format: one family a line
export const OPCODES = {
  block: [0x02, 0x40], loop: [0x03, 0x40], if: [0x04, 0x40], end: [0x0b], br: [0x0c], br_if: [0x0d], select: [0x1b],
  'local.get': [0x20], 'local.set': [0x21], 'i32.load': [0x28], 'i32.store': [0x36], 'i32.const': [0x41],
  'i32.eq': [0x46], 'i32.lt_s': [0x48],
  'i32.add': [0x6a], 'i32.sub': [0x6b], 'i32.mul': [0x6c],
  'i32.and': [0x71], 'i32.or': [0x72], 'i32.shr_u': [0x76], 'f64.convert_i32_s': [0xb7],
  'v128.load': simd(0x00), 'v128.load64_splat': simd(0x0a), 'v128.load64_zero': simd(0x5d), 'v128.load64_lane': simd(0x57),
  'v128.store': simd(0x0b), 'v128.store64_lane': simd(0x5b), 'v128.const': simd(0x0c), 'i8x16.shuffle': simd(0x0d),
  'v128.not': simd(0x4d), 'v128.and': simd(0x4e), 'v128.andnot': simd(0x4f), 'v128.or': simd(0x50), 'v128.xor': simd(0x51),
  'v128.bitselect': simd(0x52), 'v128.any_true': simd(0x53),
  'i32x4.splat': simd(0x11), 'i32x4.extract_lane': simd(0x1b), 'i32x4.shl': simd(0xab), 'i32x4.shr_s': simd(0xac),
  'i32x4.shr_u': simd(0xad), 'i32x4.add': simd(0xae), 'i32x4.sub': simd(0xb1),
  'i64x2.relaxed_laneselect': simd(0x10c), 'i64x2.shl': simd(0xcb), 'i64x2.shr_u': simd(0xcd), 'i64x2.add': simd(0xce), 'i64x2.sub': simd(0xd1),
  'f32x4.sqrt': simd(0xe3), 'f32x4.add': simd(0xe4), 'f32x4.sub': simd(0xe5), 'f32x4.mul': simd(0xe6), 'f32x4.div': simd(0xe7),
  'f32x4.convert_i32x4_s': simd(0xfa), 'f32x4.pmin': simd(0xea), 'f32x4.pmax': simd(0xeb), 'f32x4.demote_f64x2_zero': simd(0x5e),
  'v128.load32_splat': simd(0x09),
  'f64x2.splat': simd(0x14), 'f64x2.extract_lane': simd(0x21), 'f64x2.promote_low_f32x4': simd(0x5f),
  'f64x2.convert_low_i32x4_s': simd(0xfe),
  'f64x2.eq': simd(0x47), 'f64x2.ne': simd(0x48), 'f64x2.lt': simd(0x49), 'f64x2.le': simd(0x4b),
  'f64x2.ceil': simd(0x74), 'f64x2.floor': simd(0x75), 'f64x2.trunc': simd(0x7a),
  'f64x2.abs': simd(0xec), 'f64x2.neg': simd(0xed), 'f64x2.sqrt': simd(0xef), 'f64x2.add': simd(0xf0), 'f64x2.sub': simd(0xf1),
  'f64x2.mul': simd(0xf2), 'f64x2.div': simd(0xf3), 'f64x2.pmin': simd(0xf6), 'f64x2.pmax': simd(0xf7),
} satisfies Record<string, number[]>;
export type Opcode = keyof typeof OPCODES;

export interface FunctionCode {
  /** Shown by profilers. */
  name: string;
  parameters: ValueType[];
  result?: ValueType;
  locals: ValueType[];
  body: number[];
}

const sized = (bytes: number[]) => unsignedLeb(bytes.length).concat(bytes);
const section = (id: number, bytes: number[]) => [id].concat(sized(bytes));
const text = (name: string) => sized([...new TextEncoder().encode(name)]);
const types = (list: ValueType[]) => sized(list.map((type) => VALUE_TYPES[type]));

/** A module that imports the shared memory `env.memory` and exports the function as `run`. */
export function encodeModule({ name, parameters, result, locals, body }: FunctionCode): Uint8Array<ArrayBuffer> {
  const sharedMemory = [0x02, 0x03, 1, ...unsignedLeb(65_536)];
  const declarations = unsignedLeb(locals.length).concat(locals.flatMap((type) => [1, VALUE_TYPES[type]]));
  return Uint8Array.from(
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0].concat(
      section(1, [1, 0x60, ...types(parameters), ...types(result ? [result] : [])]),
      section(2, [1, ...text('env'), ...text('memory'), ...sharedMemory]),
      section(3, [1, 0]),
      section(7, [1, ...text('run'), 0x00, 0]),
      section(10, [1].concat(sized(declarations.concat(body, OPCODES.end)))),
      section(0, [...text('name'), ...section(1, [1, 0, ...text(name)])]),
    ),
  );
}

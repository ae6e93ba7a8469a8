/** The WebAssembly binary format, as far as one function needs it. `wabt` would cost every thread 0.2 s to load. */

const VALUE_TYPES = { i32: 0x7f, f64: 0x7c, v128: 0x7b } as const;
export type WasmType = keyof typeof VALUE_TYPES;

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
  do: [0x03, 0x40], while: [0x0d, 0, 0x0b], if: [0x04, 0x40], end: [0x0b],
  'local.get': [0x20], 'local.set': [0x21], 'local.tee': [0x22], 'i32.const': [0x41], 'i32.select': [0x1b],
  'i32.eq': [0x46], 'i32.lt_s': [0x48], 'i32.gt_s': [0x4a], 'i32.add': [0x6a], 'i32.sub': [0x6b], 'i32.mul': [0x6c],
  'i32.and': [0x71], 'i32.or': [0x72], 'i32.shr_u': [0x76], 'f64.from_i32': [0xb7],
  load: simd(0x00), 'load.double': simd(0x0a), 'load.single': simd(0x09), 'load.half': simd(0x5d), 'load.lane': simd(0x57),
  store: simd(0x0b), 'store.lane': simd(0x5b), 'load.int': [0x28], 'store.int': [0x36],
  'bits.const': simd(0x0c), shuffle: simd(0x0d), splat: simd(0x14), word: simd(0x1b), 'first lane': [...simd(0x21), 0],
  'bits.not': simd(0x4d), 'bits.and': simd(0x4e), 'bits.andnot': simd(0x4f), 'bits.or': simd(0x50), 'bits.xor': simd(0x51),
  'bits.select': simd(0x52), 'bits.any': simd(0x53),
  'i32x.splat': simd(0x11), 'i32x.shl': simd(0xab), 'i32x.shr_s': simd(0xac),
  'i32x.shr_u': simd(0xad), 'i32x.add': simd(0xae), 'i32x.sub': simd(0xb1),
  'i64x.relaxed_laneselect': simd(0x10c), 'i64x.shl': simd(0xcb), 'i64x.shr_u': simd(0xcd), 'i64x.add': simd(0xce), 'i64x.sub': simd(0xd1),
  'f32x.sqrt': simd(0xe3), 'f32x.add': simd(0xe4), 'f32x.sub': simd(0xe5), 'f32x.mul': simd(0xe6), 'f32x.div': simd(0xe7),
  'f32x.from_i32x': simd(0xfa), 'f32x.min': simd(0xea), 'f32x.max': simd(0xeb), 'f32x.from_f64x': simd(0x5e),
  'f64x.from_low_f32x': simd(0x5f), 'f64x.from_low_i32x': simd(0xfe),
  'f64x.eq': simd(0x47), 'f64x.ne': simd(0x48), 'f64x.lt': simd(0x49), 'f64x.le': simd(0x4b),
  'f64x.ceil': simd(0x74), 'f64x.floor': simd(0x75), 'f64x.trunc': simd(0x7a),
  'f64x.abs': simd(0xec), 'f64x.neg': simd(0xed), 'f64x.sqrt': simd(0xef), 'f64x.add': simd(0xf0), 'f64x.sub': simd(0xf1),
  'f64x.mul': simd(0xf2), 'f64x.div': simd(0xf3), 'f64x.min': simd(0xf6), 'f64x.max': simd(0xf7),
} satisfies Record<string, number[]>;

export interface FunctionCode {
  /** Shown by profilers. */
  name: string;
  parameters: WasmType[];
  result?: WasmType;
  locals: WasmType[];
  body: number[];
}

const sized = (bytes: number[]) => unsignedLeb(bytes.length).concat(bytes);
const section = (id: number, bytes: number[]) => [id].concat(sized(bytes));
const text = (name: string) => sized([...new TextEncoder().encode(name)]);
const types = (list: WasmType[]) => sized(list.map((type) => VALUE_TYPES[type]));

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

/** What the kernels ask of V8. */
import { setFlagsFromString } from 'node:v8';
import { encodeModule, OPCODES } from './encode.js';

/** V8 moves to optimised code only between calls, and late. Skip its baseline compiler. */
export const optimiseAtOnce = () => setFlagsFromString('--no-liftoff');

function hasLaneSelect(): boolean {
  const operands = [0, 0, 0].flatMap((local) => [...OPCODES['local.get'], local]);
  const body = [...operands, ...OPCODES['i64x.relaxed_laneselect'], ...OPCODES['local.set'], 0];
  return WebAssembly.validate(encodeModule({ name: 'probe', parameters: [], locals: ['v128'], body }));
}

type Selection = 'i64x.relaxed_laneselect' | 'bits.select';
let selection: Selection | undefined;

/**
 * The instruction that picks lanes by a mask. The relaxed one is a single instruction on x86, where the other is three.
 * They give the same bits, because a mask is all ones or all zeros in each lane. Node 20 has it behind a flag.
 */
export function selectOpcode(): Selection {
  if (selection) return selection;
  if (!hasLaneSelect()) setFlagsFromString('--experimental-wasm-relaxed-simd');
  selection = hasLaneSelect() ? 'i64x.relaxed_laneselect' : 'bits.select';
  return selection;
}

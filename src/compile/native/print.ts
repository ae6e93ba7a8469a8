/** Prints a kernel as C. Only opcodes and integers go in, so no text of a model can reach the compiler. */
import { type Code, type Instruction, type Item, isScope } from '../code.js';
import type { Opcode } from '../ops.js';
import { type Address, type Pointer, planBounds } from './bounds.js';
import { PRELUDE } from './prelude.js';

export interface Printed {
  source: string;
  parameters: number;
  /** The vector constants' 32-bit halves. They stay out of the source, so that other numbers and seeds reuse its library. */
  constants: number[];
}

const infix = (type: string, operator: string) => `(V)((${type})$0 ${operator} (${type})$1)`;
const shift = (type: string, operator: string, bits: number) => `(V)((${type})$0 ${operator} ($1 & ${bits - 1}))`;

/** `$0` is the first operand, `@0` the first address, and `[x]` stands for `x` in every lane. */
// biome-ignore format: one family a line
const TEMPLATES: Partial<Record<Opcode, string>> = {
  'i32.add': '$0 + $1', 'i32.sub': '$0 - $1', 'i32.mul': '$0 * $1', 'i32.and': '$0 & $1', 'i32.or': '$0 | $1',
  'i32.shr_u': '$0 >> ($1 & 31)', 'i32.eq': '$0 == $1', 'i32.lt_s': '(int)$0 < (int)$1', 'i32.select': '$2 ? $0 : $1',
  'bits.not': '(V)~(U)$0', 'bits.and': infix('U', '&'), 'bits.andnot': infix('U', '& ~'), 'bits.or': infix('U', '|'),
  'bits.xor': infix('U', '^'), 'bits.select': 'PICK($0, $1, $2)', 'bits.any': 'SIGNS($0) != 0',
  'i32x.splat': '(V)(I){[$0, $0]}', 'i32x.add': infix('I', '+'), 'i32x.sub': infix('I', '-'),
  'i32x.shl': shift('I', '<<', 32), 'i32x.shr_u': shift('I', '>>', 32), 'i32x.shr_s': shift('S', '>>', 32),
  'i64x.add': infix('U', '+'), 'i64x.sub': infix('U', '-'), 'i64x.shl': shift('U', '<<', 64), 'i64x.shr_u': shift('U', '>>', 64),
  'i64x.select': 'SELECT($0, $1, $2)', permute: 'PERMUTE($0, $1, $2)',
  'f32x.add': infix('F', '+'), 'f32x.sub': infix('F', '-'), 'f32x.mul': infix('F', '*'), 'f32x.div': infix('F', '/'),
  'f32x.sqrt': 'SQRT32($0)', 'f32x.min': 'MIN32($0, $1)', 'f32x.max': 'MAX32($0, $1)',
  'f32x.from_i32x': '(V)__builtin_convertvector((S)$0, F)', 'f32x.from_f64x': 'NARROW($0)',
  'f64x.add': '$0 + $1', 'f64x.sub': '$0 - $1', 'f64x.mul': '$0 * $1', 'f64x.div': '$0 / $1', 'f64x.sqrt': 'SQRT($0)',
  'f64x.min': 'MIN($0, $1)', 'f64x.max': 'MAX($0, $1)', 'f64x.abs': '(V)((U)$0 & ~0ull >> 1)', 'f64x.neg': '(V)((U)$0 ^ 1ull << 63)',
  'f64x.floor': 'FLOOR($0)', 'f64x.ceil': 'CEIL($0)', 'f64x.trunc': 'TRUNC($0)',
  'f64x.eq': '(V)($0 == $1)', 'f64x.ne': '(V)($0 != $1)', 'f64x.lt': '(V)($0 < $1)', 'f64x.le': '(V)($0 <= $1)',
  'f64x.from_low_f32x': 'WIDEN($0)', 'f64x.from_low_i32x': 'WIDEN_INTS($0)', 'f64x.from_i32': '(V){[(int)$0]}',
  load: '*(mV *)(@0)', 'load.half': 'LOAD_HALF(@0)', 'load.double': '(V){[*(mD *)(@0)]}', 'load.int': '*(mI *)(@0)',
  'load.single': '(V)(I){[*(mI *)(@0), *(mI *)(@0)]}',
  store: '*(mV *)(@0) = $1;', 'store.half': 'STORE_HALF(@0, $1);', 'store.double': '*(mD *)(@0) = $1[0];', 'store.int': '*(mI *)(@0) = $1;',
  if: 'if ($0) {', end: '}', do: 'for (;;) {', while: 'if (!$0) break; }', next: '}',
};

function nameOf({ op, id, immediates }: Instruction): string {
  if (op === 'i32.const') return `${immediates[0] >>> 0}u`;
  return op === 'for' ? `(u32)v${id}` : `v${id}`;
}

function checkOf({ id, terms, low, high }: Pointer): string {
  const start = [...terms.map(([value, weight]) => `${nameOf(value)} * ${weight >>> 0}u`), `${low >>> 0}u`].join(' + ');
  return `i64 a${id} = ${start}; if (__builtin_expect(a${id} > bytes - ${high - low}, 0)) return 1; char *p${id} = memory + a${id};`;
}

const addressOf = ({ pointer, constant, counters }: Address) =>
  `p${pointer.id} + (${[...counters.map(([{ id }, weight]) => `v${id} * ${weight}`), constant - pointer.low].join(' + ')})`;

export function printKernel(code: Code): Printed {
  const { lanes, parameters, variables } = code;
  const { addresses, checks } = planBounds(code, code.prune());
  const constants: number[] = [];
  const eachLane = (text: (lane: number) => string | number) =>
    Array.from({ length: lanes }, (_, i) => text(i)).join(', ');

  function textOf(instruction: Instruction): string {
    const { op, id, type, immediates } = instruction;
    const [first] = immediates;
    const args = instruction.args.map(nameOf);
    const at = addresses.get(instruction)?.map(addressOf) ?? [];
    const value = (index: number) => `(V){${eachLane(() => `frame->values[${index}]`)}}`;
    // biome-ignore format: one case a line
    switch (op) {
      case 'parameter': return type === 'int' ? `(i64)frame->values[${first}]` : value(first);
      case 'bits.const': return immediates.some(Boolean) ? value(parameters.length + constants.push(...immediates) / 2 - 1) : '(V){0}';
      case 'prefetch': return `__builtin_prefetch(memory + ${args[0]} + ${first});`;
      case 'get': return `x${first}`;
      case 'set': return `x${first} = ${args[0]};`;
      case 'word': return `((I)${args[0]})[${2 * first}]`;
      case 'shuffle': return `SHUFFLE(${args}, ${immediates})`;
      case 'interleave': return `SHUFFLE(${args}, ${eachLane((lane) => (lane & ~1) + first + (lane % 2) * lanes)})`;
      case 'gather': return `(V){${eachLane((lane) => `*(mD *)(${at[lane]})`)}}`;
      case 'gather.even': case 'gather.odd': return `PAIRS(${at})`;
      case 'for': return `for (i64 v${id} = (int)${args[0]}; v${id} ${first > 0 ? '<' : '>'} (int)${args[1]}; v${id} += ${first}) {`;
      case 'return': return `frame->result = ${instruction.args[0].type === 'int' ? `(int)${args[0]}` : `${args[0]}[0]`};`;
    }
    return (TEMPLATES[op] as string)
      .replace(/\{\[(.*)\]\}/, (_, each) => `{${eachLane(() => each)}}`)
      .replace(/[$@]\d/g, ([sign, index]) => (sign === '$' ? args : at)[+index]);
  }

  const declared = (type: string) => (type === 'int' ? 'u32' : 'V');
  const lines = variables.map((type, i) => `${declared(type)} x${i} = {0};`);
  function print(item: Item): void {
    lines.push(...(checks.get(item) ?? []).map(checkOf));
    if (isScope(item)) item.items.forEach(print);
    else if (!item.type || item.op === 'for') lines.push(textOf(item));
    else if (item.op !== 'i32.const') lines.push(`${declared(item.type)} v${item.id} = ${textOf(item)};`);
  }
  code.root.items.forEach(print);
  const body = `static int kernel(char *memory, i64 bytes, Frame *frame) {\n${lines.join('\n')}\nreturn 0;\n}\n`;
  return {
    source: `#define W ${lanes}\n#define SMALL_BYTES (4 << 20)${PRELUDE}${body}`,
    parameters: parameters.length,
    constants,
  };
}

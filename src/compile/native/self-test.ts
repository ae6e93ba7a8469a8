/** A kernel of every instruction, on awkward numbers. A compiler is used only if it gives WebAssembly's bits for this. */
import { Code } from '../code.js';
import { access } from '../memory.js';
import type { Access, Arithmetic } from '../ops.js';
import { lookUp } from '../small-table.js';
import { type Bits, EACH_LANE, Int, interleave, LANES, Vec } from '../values.js';
import { instantiate, WASM_LANES } from '../wasm/instantiate.js';
import { type CompiledKernel, Workspace } from '../workspace.js';

const NUMBERS = [
  0,
  -0,
  1,
  -2.5,
  0.1,
  1 / 3,
  Math.PI,
  -7.75,
  1e-310,
  3e-42,
  1e300,
  2 ** 52 + 1,
  Infinity,
  -Infinity,
  NaN,
  0.5,
];
const PAIRS = NUMBERS.length ** 2;
const MAX_RESULTS = 64;

const family = (prefix: string, names: string) => names.split(' ').map((name) => `${prefix}.${name}` as Arithmetic);
const OF_ONE = [...family('f64x', 'sqrt abs neg floor ceil trunc'), ...family('bits', 'not')];
const OF_TWO = [
  ...family('f64x', 'add sub mul div min max eq ne lt le'),
  ...family('bits', 'and andnot or xor'),
  ...family('i64x', 'add sub'),
  ...family('i32x', 'add sub'),
];
const SHIFTS = [...family('i32x', 'shl shr_s shr_u'), ...family('i64x', 'shl shr_u')];
const OF_SINGLES = family('f32x', 'add sub mul div min max');

export class SelfTest {
  readonly workspace = new Workspace();
  private readonly firsts = this.workspace.putDoubles(NUMBERS.flatMap((x) => NUMBERS.map(() => x)));
  private readonly seconds = this.workspace.putDoubles(NUMBERS.flatMap(() => NUMBERS));
  private readonly laneNumbers = this.workspace.putDoubles(EACH_LANE);
  private readonly halves = this.workspace.allocate(LANES);
  private readonly results = this.workspace.allocate(MAX_RESULTS * PAIRS);

  code(lanes: number): Code {
    const code = new Code([], lanes, false);
    const int = (value: number) => new Int(code, undefined, value);
    const load = (op: Access, ...addresses: Int[]) => new Vec(code, access(code, 'vector', op, addresses));
    code.loop(int(0).instruction, int(8 * PAIRS).instruction, 8 * lanes, (counter) => {
      const at = new Int(code, counter);
      const [a, b] = [this.firsts, this.seconds].map((base) => load('load', at.add(base)));
      const [x, y] = [a, b].map((value) => value.op('f32x.from_f64x'));
      access(code, undefined, 'store.half', [int(this.halves)], [y.instruction]);
      const singles = [...OF_SINGLES.map((op) => x.op(op, y)), y.op('f32x.sqrt'), load('load.half', int(this.halves))];
      const index = b.isNaN().select(0, b.abs().min(31).floor());
      const rows = index.toInts().map((i) => i.mul(8).add(this.seconds));
      const results: Bits[] = [
        ...OF_ONE.map((op) => b.op(op)),
        ...OF_TWO.map((op) => a.op(op, b)),
        ...SHIFTS.map((op) => b.op(op, 11)),
        ...singles.map((single) => single.op('f64x.from_low_f32x')),
        ...interleave(a.add(b), b),
        ...(['gather', 'gather.even', 'gather.odd'] as const).map((op) => load(op, ...rows)),
        a.mul(b).add(b.mul(a.neg().add(1e-9))),
        a.lt(b).select(a, b),
        lookUp(code, { address: int(this.seconds), stride: 3, count: 32 }, index),
        b.op('f32x.from_i32x'),
        x.op('f64x.from_low_i32x'),
        b.shuffle(a, (lane) => lane ^ 1),
      ];
      for (const [i, { instruction }] of results.entries())
        access(code, undefined, 'store', [at.add(this.results + 8 * PAIRS * i)], [instruction]);
      for (let lane = 0; lane < lanes; lane++) {
        const isOwn = load('load', int(this.laneNumbers)).eq(lane);
        const address = at.add(this.results + 8 * (PAIRS * results.length + lane));
        access(code, undefined, 'store.double', [address], [a.lt(b).and(isOwn).any().toVec().instruction]);
      }
    });
    return code;
  }

  /** One NaN is as good as another. */
  passes(native: CompiledKernel): boolean {
    const results = this.workspace.doubles(this.results, MAX_RESULTS * PAIRS);
    instantiate(this.workspace, 'self-test', this.code(WASM_LANES))();
    const expected = results.slice();
    results.fill(0);
    native();
    return expected.every((value, i) => Object.is(value, results[i]));
  }
}

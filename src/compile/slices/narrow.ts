/** Rewrites a kernel for vectors of the machine's width. */
import { Code, flatten, type Instruction, type Item, isScope } from '../code.js';
import { access } from '../memory.js';
import { ACCESSES, isAccess } from '../ops.js';
import { lookUp } from '../small-table.js';
import { type Bits, Int, LANES, Vec } from '../values.js';
import type { Run, SlicePlan, Step } from './plan.js';

/** A run this short is written out for each slice, because a loop would cost as much as its body. */
const MAX_WRITTEN_OUT = 16;

/** One slice of a run: its first lane, and the values so far. Per-lane integers have an instruction for each lane. */
interface Slice {
  first: Int;
  values: Map<Instruction, Instruction[]>;
}

class Narrowing {
  readonly code: Code;
  private readonly isWhole: boolean;
  /** Values that all lanes share. */
  private readonly common = new Map<Instruction, Instruction>();
  /** The variables that carry such values out of a loop over slices. */
  private readonly carriers = new Map<Instruction, number>();
  private readonly whole: Slice;

  constructor(
    private readonly plan: SlicePlan,
    private readonly lanes: number,
  ) {
    this.code = new Code(plan.source.parameters, lanes, false);
    this.code.variables.push(...plan.source.variables);
    this.isWhole = lanes === LANES;
    this.whole = { first: this.int(0), values: new Map() };
  }

  write(steps: readonly Step[]): void {
    for (const step of steps) {
      if ('steps' in step) this.code.nested(() => this.write(step.steps));
      else if ('run' in step) this.writeRun(step);
      else this.common.set(step, this.joined(step) ?? this.translate(step, this.whole)[0]);
    }
  }

  private int(value: number): Int {
    return new Int(this.code, undefined, value);
  }

  private sliceAt(lane: number): Slice {
    return this.isWhole ? this.whole : { first: this.int(lane), values: new Map() };
  }

  private slices(): Slice[] {
    return Array.from({ length: LANES / this.lanes }, (_, i) => this.sliceAt(i * this.lanes));
  }

  private writeRun({ run, variables }: Run): void {
    const { code, plan } = this;
    const inside = flatten(run);
    const kept = this.isWhole ? [] : [...variables].filter((variable) => plan.slots.has(variable));
    const written = new Set(inside.flatMap(({ op, immediates }) => (op === 'set' ? immediates : [])));
    const pass = (slice: Slice) => {
      const slot = (variable: number) => slice.first.mul(8).add(plan.slots.get(variable) as number);
      for (const variable of kept)
        code.pinned(undefined, 'set', [access(code, 'vector', 'load', [slot(variable)])], [variable]);
      this.writeItems(run, slice);
      for (const variable of kept.filter((one) => written.has(one)))
        access(code, undefined, 'store', [slot(variable)], [code.pinned('vector', 'get', [], [variable])]);
    };
    if (this.isWhole || (inside.length <= MAX_WRITTEN_OUT && !run.some(isScope))) this.slices().forEach(pass);
    else
      code.loop(this.int(0).instruction, this.int(LANES).instruction, this.lanes, (counter) =>
        pass({ first: new Int(code, counter), values: new Map() }),
      );
  }

  private writeItems(items: readonly Item[], slice: Slice): void {
    for (const item of items) {
      if (isScope(item)) {
        this.code.nested(() => this.writeItems(item.items, slice));
        continue;
      }
      const value = this.translate(item, slice);
      if (this.plan.varying.has(item)) slice.values.set(item, value);
      else this.common.set(item, value[0]);
      if (this.plan.leaving.has(item) && !this.isWhole) this.keep(item, value, slice);
    }
  }

  private keep(source: Instruction, value: Instruction[], { first }: Slice): void {
    const slot = this.plan.slots.get(source);
    if (slot === undefined) {
      const carrier = this.code.newVariable(source.type ?? 'int');
      this.carriers.set(source, carrier);
      this.code.pinned(undefined, 'set', value, [carrier]);
    } else if (source.type === 'vector') access(this.code, undefined, 'store', [first.mul(8).add(slot)], value);
    else
      for (const [lane, word] of value.entries())
        access(this.code, undefined, 'store.int', [first.add(lane).mul(4).add(slot)], [word]);
  }

  private read(source: Instruction, slice: Slice): Instruction[] {
    const { code } = this;
    if (!this.plan.varying.has(source)) {
      let value = this.common.get(source) as Instruction;
      if (!value.scope.open) value = code.pinned(source.type, 'get', [], [this.carriers.get(source) as number]);
      this.common.set(source, value);
      return [value];
    }
    const known = slice.values.get(source);
    if (known?.every(({ scope }) => scope.open)) return known;
    const slot = this.plan.slots.get(source) as number;
    const value =
      source.type === 'vector'
        ? [access(code, 'vector', 'load', [slice.first.mul(8).add(slot)])]
        : this.eachLane((lane) => access(code, 'int', 'load.int', [slice.first.add(lane).mul(4).add(slot)]));
    slice.values.set(source, value);
    return value;
  }

  private eachLane(make: (lane: number) => Instruction): Instruction[] {
    return Array.from({ length: this.lanes }, (_, lane) => make(lane));
  }

  private translate(source: Instruction, slice: Slice): Instruction[] {
    const { code } = this;
    const { op, type, immediates, isPure } = source;
    const args = source.args.map((arg) => this.read(arg, slice));
    const inLane = (lane: number) => args.map((arg) => arg[lane] ?? arg[0]);
    if (isAccess(op)) {
      const size = ACCESSES[op];
      const at = (lane: number) => new Int(code, inLane(lane)[0], immediates[0]);
      if (op.startsWith('gather')) {
        const lanes = Array.from({ length: this.lanes }, (_, lane) => at(lane));
        return [access(code, type, op, lanes, [], isPure)];
      }
      const address = 'perLane' in size ? at(0).add(slice.first.mul(size.perLane)) : at(0);
      if (op === 'load.ints') return this.eachLane((lane) => access(code, 'int', 'load.int', [address.add(4 * lane)]));
      return [access(code, type, op, [address], inLane(0).slice(1), isPure)];
    }
    if (op === 'lookup') {
      const [[address, index], [stride, count]] = [inLane(0), immediates];
      return [lookUp(code, { address: new Int(code, address), stride, count }, new Vec(code, index)).instruction];
    }
    if (op === 'ints.words') return this.eachLane((lane) => code.pure('int', 'word', inLane(0), [lane]));
    if (op === 'ints.steps') return this.eachLane((lane) => slice.first.add(lane).mul(immediates[0]).instruction);
    if (type === 'ints') return this.eachLane((lane) => code.pure('int', op, inLane(lane), immediates));
    return [isPure && type ? code.pure(type, op, inLane(0), immediates) : code.pinned(type, op, inLane(0), immediates)];
  }

  /** An instruction that reads across slices. */
  private joined({ op, args: [source], immediates: [lane] }: Instruction): Instruction | undefined {
    const { code, lanes } = this;
    const vector = (slice: Slice) => new Vec(code, this.read(source, slice)[0]);
    const holder = () => this.sliceAt(lane - (lane % lanes));
    switch (op) {
      case 'lane':
        return vector(holder()).lane(lane % lanes).instruction;
      case 'ints.lane':
        return this.read(source, holder())[lane % lanes];
      case 'bits.any':
        return fold<Bits>(this.slices().map(vector), (a, b) => a.op('bits.or', b))
          .asMask()
          .any().instruction;
      case 'lanes.add':
        return fold(this.slices().map(vector), (a, b) => a.add(b)).sumLanes().instruction;
      case 'lanes.max':
        return fold(this.slices().map(vector), (a, b) => a.max(b)).maxLanes().instruction;
    }
    return undefined;
  }
}

/** Joins the upper half to the lower, again and again, as `sumLanes` goes on to do: one tree for every width. */
function fold<T>(items: T[], join: (low: T, high: T) => T): T {
  const half = items.length / 2;
  if (half < 1) return items[0];
  return fold(
    items.slice(0, half).map((low, i) => join(low, items[half + i])),
    join,
  );
}

export function narrow(plan: SlicePlan, lanes: number): Code {
  const narrowing = new Narrowing(plan, lanes);
  narrowing.write(plan.steps);
  return narrowing.code;
}

/** Writes loads and stores. */
import type { Code, Instruction } from './code.js';
import type { Access, ValueType } from './ops.js';
import { Int } from './values.js';

/** A gather has an address for each lane, and the rest one. `fixed` data never changes, so its loads are hoisted and shared. */
export function access(
  code: Code,
  type: ValueType | undefined,
  op: Access,
  addresses: readonly Int[],
  operands: readonly Instruction[] = [],
  fixed = false,
): Instruction {
  const isUsed = (lane: number) => code.isSliced || !op.startsWith('gather.') || lane % 2 === +(op === 'gather.odd');
  const used = addresses.filter((_, lane) => isUsed(lane));
  const offsets = used.map(({ offset }) => Math.max(offset, 0));
  const args = [...used.map((address, i) => address.sub(offsets[i]).instruction), ...operands];
  return fixed && type ? code.pure(type, op, args, offsets) : code.pinned(type, op, args, offsets);
}

/** The one per-lane integer whose lanes these are, where each comes from its lane and its number by the same arithmetic. */
export function acrossLanes(code: Code, lanes: readonly Int[]): Int | undefined {
  const known = new Map<string, Instruction | undefined>();
  function join(items: readonly Instruction[]): Instruction | undefined {
    const [first] = items;
    if (items.every((item) => item === first)) return first;
    if (!first.isPure || first.op === 'i32.const' || items.some(({ op }) => op !== first.op)) return undefined;
    if (first.op === 'ints.lane') {
      const isOwn = items.every(({ args, immediates }, lane) => args[0] === first.args[0] && immediates[0] === lane);
      return isOwn ? first.args[0] : undefined;
    }
    if (!first.op.startsWith('i32.')) return undefined;
    const key = items.map(({ id }) => id).join();
    if (!known.has(key)) {
      const args = first.args.map((_, i) => join(items.map((item) => item.args[i])));
      known.set(key, args.every((arg) => arg !== undefined) ? code.pure('ints', first.op, args) : undefined);
    }
    return known.get(key);
  }
  const [offset, stride] = [Math.max(lanes[0].offset, 0), lanes[1].offset - lanes[0].offset];
  const joined = join(lanes.map((lane, i) => lane.sub(offset + i * stride).instruction));
  if (!joined || stride === 0) return joined && new Int(code, joined, offset);
  const steps = code.pure('ints', 'ints.steps', [], [stride]);
  return new Int(code, code.pure('ints', 'i32.add', [joined, steps]), offset);
}

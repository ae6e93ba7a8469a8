/**
 * Keeps native code inside the workspace. Every address is written as a checked pointer plus an offset whose range is
 * known while compiling. Accesses share a check, and it leaves every loop whose turns are known.
 */
import { addressesOf, constantOf } from '../addresses.js';
import { type Code, type Instruction, type Item, isScope, type Scope } from '../code.js';
import { type Access, accessBytes } from '../ops.js';

type Terms = [value: Instruction, weight: number][];

/** Stands for the bytes from `terms + low` to `terms + high`, all of which must be in the workspace. */
export interface Pointer {
  id: number;
  terms: Terms;
  low: number;
  high: number;
}

/** The pointer's terms, plus `constant`, plus the counters' terms. */
export interface Address {
  pointer: Pointer;
  constant: number;
  counters: Terms;
}

export interface Bounds {
  addresses: Map<Instruction, Address[]>;
  /** The pointers to check just before an item. */
  checks: Map<Item, Pointer[]>;
}

/** The first and last value of the counter of a loop that is sure to run. */
function turnsOf({ items: [head] }: Scope): number[] | undefined {
  if (isScope(head) || head.op !== 'for') return undefined;
  const [[from, to], [step]] = [head.args.map(constantOf), head.immediates];
  if (from === undefined || to === undefined || (to - from) / step <= 0) return undefined;
  return [from, from + step * (Math.ceil((to - from) / step) - 1)];
}

export function planBounds(code: Code, order: readonly Instruction[]): Bounds {
  const bounds: Bounds = { addresses: new Map(), checks: new Map() };
  const pointers = new Map<Scope, Map<string, Pointer>>();
  let count = 0;

  function pointerFor(scope: Scope, before: Item, terms: Terms, constant: number): Pointer {
    const known = pointers.get(scope) ?? new Map<string, Pointer>();
    pointers.set(scope, known);
    // Constants are signed, so those on either side of 2³¹ must not share a span.
    const key = `${constant >> 30} ${terms.map(([value, weight]) => `${value.id}*${weight}`).sort()}`;
    let pointer = known.get(key);
    if (!pointer) {
      pointer = { id: count++, terms, low: Infinity, high: -Infinity };
      known.set(key, pointer);
      bounds.checks.set(before, [...(bounds.checks.get(before) ?? []), pointer]);
    }
    return pointer;
  }

  for (const instruction of order) {
    const addresses = addressesOf(instruction).map(({ constant, terms }) => {
      const counters: Terms = [];
      let [low, high] = [constant, constant + accessBytes(instruction.op as Access, code.lanes)];
      let [scope, before]: [Scope, Item] = [instruction.scope, instruction];
      for (; scope.parent; [scope, before] = [scope.parent, scope]) {
        const [counter, turns] = [scope.items[0] as Instruction, turnsOf(scope)];
        const isFixed = [...terms.keys()].every((term) => term.scope !== scope || term === counter);
        // A check may leave a branch only if it cannot depend on data.
        if (terms.size > 0 && !(turns && isFixed)) break;
        const weight = terms.get(counter);
        if (!turns || weight === undefined) continue;
        terms.delete(counter);
        counters.push([counter, weight]);
        low += Math.min(...turns.map((turn) => turn * weight));
        high += Math.max(...turns.map((turn) => turn * weight));
      }
      const pointer = pointerFor(scope, before, [...terms], constant);
      [pointer.low, pointer.high] = [Math.min(pointer.low, low), Math.max(pointer.high, high)];
      return { pointer, constant, counters };
    });
    if (addresses.length > 0) bounds.addresses.set(instruction, addresses);
  }
  return bounds;
}

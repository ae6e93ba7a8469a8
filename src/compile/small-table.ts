/** Reads a small table by each lane's own index. With eight lanes the table fits in registers. */
import type { Code } from './code.js';
import { access } from './memory.js';
import { EACH_LANE, type Int, LANES, ROUNDING_MAGIC, Vec } from './values.js';

/** Filling the registers costs a gather each, so a longer table is read where it lies. */
export const fitsInRegisters = (lanes: number, count: number) => lanes === LANES && count <= 4 * LANES;

/** `count` doubles, `stride` doubles apart, which the kernel does not write. */
export interface SmallTable {
  address: Int;
  stride: number;
  count: number;
}

/** `index` is a whole number below `count`, in every lane. */
export function lookUp(code: Code, table: SmallTable, index: Vec): Vec {
  const { address, stride, count } = table;
  if (count === 1) return new Vec(code, access(code, 'vector', 'load.double', [address], [], true));
  if (code.isSliced)
    return new Vec(code, code.pure('vector', 'lookup', [address.instruction, index.instruction], [stride, count]));
  const gather = (addresses: Int[]) => new Vec(code, access(code, 'vector', 'gather', addresses, [], true));
  if (!fitsInRegisters(code.lanes, count)) return gather(index.toInts().map((own) => address.add(own.mul(8 * stride))));
  const from = (first: number) =>
    gather(EACH_LANE.map((lane) => address.add(8 * stride * Math.min(first + lane, count - 1))));
  const pairFrom = (first: number) =>
    from(first)
      .op('permute', from(count > first + LANES ? first + LANES : first), index.add(ROUNDING_MAGIC))
      .asVec();
  return count > 2 * LANES ? index.lt(2 * LANES).select(pairFrom(0), pairFrom(2 * LANES)) : pairFrom(0);
}

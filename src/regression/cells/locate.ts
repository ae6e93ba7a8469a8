import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileAtMachineWidth, type Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { fitsInRegisters } from '../../compile/small-table.js';
import { EACH_LANE, type Int, type IntLike, interleave, ROUNDING_MAGIC, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Expr } from '../../formula/expr.js';
import { clockInputs, loadColumns, storeColumns } from '../../simulate/columns.js';
import type { Regression } from '../basis.js';
import { monomials } from '../monomials.js';
import { type CellBasis, cellCount } from './basis.js';
import { partitionLayout } from './partition.js';

/** A located tile is [regressor][path], centred on each path's cell, and then the cells as 32-bit integers. */
export const locatedDoubles = (basis: CellBasis, tileSize: number) => (basis.regressors.length + 0.5) * tileSize;
export const cellsOffsetBytes = (basis: CellBasis, tileSize: number) => 8 * basis.regressors.length * tileSize;

/** The cell of each lane, and the basis functions after the constant. */
export interface Located {
  cells: Int[];
  functions: Vec[];
}

export function loadLocated(kernel: Kernel, basis: CellBasis, located: IntLike, tileSize: number, path: Int): Located {
  const cellColumn = kernel.int(located).add(cellsOffsetBytes(basis, tileSize));
  const cells = kernel.loadInts(cellColumn, path);
  const regressors = loadColumns(kernel, located, basis.regressors.length, tileSize, path);
  return { cells, functions: monomials(regressors, basis.degree, (a, b) => a.mul(b)) };
}

/** Entries `first` and `first + 1` of each lane's row. */
function twoEntries(kernel: Kernel, rows: Int[], first: IntLike): Vec[] {
  const [even, odd] = kernel.gatherPairs(rows.map((row) => kernel.at(row, first)));
  return interleave(even, odd);
}

/** Cuts this few are read from registers, where the machine has the room. */
const MAX_LOOKED_UP = 8;

/** Counts in the low bits of `start` the cuts below each lane's value: a true comparison is the integer -1. */
function countBelow(kernel: Kernel, start: Vec, x: Vec, cuts: number, twoCuts: (first: IntLike) => Vec[]): Vec {
  const count = kernel.variable(start);
  const add = (cut: Vec) => count.set(count.get().op('i64x.sub', cut.lt(x)).asVec());
  kernel.unrolled(cuts - (cuts % 2), 2, 8, (first) => twoCuts(first).forEach(add));
  if (cuts % 2) add(twoCuts(cuts - 1)[0]);
  return count.get();
}

/** Compiles `(state, located, partition, k)`, which locates a tile at simulation step `k`. It returns a `FiniteCheck`. */
export function compileLocate(
  workspace: Workspace,
  basis: CellBasis,
  { factors, timeline, tileSize }: Regression,
): CompiledKernel {
  const layout = partitionLayout(basis, factors);
  const { splits, regressors } = basis;
  const formulas = [...new Set([...splits.map((split) => split.feature), ...regressors])];
  const computed = formulas.filter(({ kind }) => kind !== 'state' || basis.localize !== undefined);
  const features = workspace.allocate(computed.length * tileSize);
  // Each path's group so far, plus `ROUNDING_MAGIC`, so that it can be read as a double or as an integer.
  const groups = workspace.putDoubles(Array(tileSize).fill(ROUNDING_MAGIC));
  const parameters = { state: 'int', located: 'int', partition: 'int', k: 'real' } as const;
  // One pass over the tile for each split, so that the processor has many paths to overlap.
  return compileAtMachineWidth(workspace, 'locate', parameters, (kernel, { state, located, partition, k }) => {
    const { lanes } = kernel.code;
    const check = new FiniteCheck(kernel);
    const pass = (body: (path: Int) => void) => kernel.loop(0, tileSize, lanes, body);
    const groupsAt = (path: Int) => EACH_LANE.slice(0, lanes).map((i) => kernel.loadInt(groups, path.add(i).mul(2)));
    const featureAt = (formula: Expr, path: Int) =>
      computed.includes(formula)
        ? kernel.load(features, path.add(computed.indexOf(formula) * tileSize))
        : kernel.load(state, path.add(formula.value * tileSize));
    const bound = (index: number) => kernel.loadSplat(partition, layout.boxAt + index);
    if (computed.length > 0)
      pass((path) => {
        const seen = loadColumns(kernel, state, factors, tileSize, path).map((x, i) =>
          basis.localize === undefined ? x : x.max(bound(2 * i)).min(bound(2 * i + 1)),
        );
        const values = lower(kernel, computed, { state: seen, ...clockInputs(timeline, k) });
        for (const [i, value] of values.entries()) if (!computed[i].kind) check.watch(value);
        storeColumns(kernel, features, values, tileSize, path);
        check.settle();
      });
    for (const [level, { feature, cells }] of splits.entries()) {
      const { at, rowLength } = layout.cuts[level];
      const cuts = kernel.at(partition, at);
      const count = cellCount({ ...basis, splits: splits.slice(0, level) });
      const isSmall = count === 1 || (cells <= MAX_LOOKED_UP && fitsInRegisters(lanes, count));
      pass((path) => {
        const group = level ? kernel.load(groups, path).sub(ROUNDING_MAGIC) : kernel.vec(0);
        const rows = groupsAt(path).map((own) => kernel.at(cuts, own.mul(rowLength)));
        const twoCuts = (first: IntLike) =>
          isSmall
            ? [0, 1].map((i) => kernel.lookUp(kernel.at(cuts, first).add(8 * i), group, count, rowLength))
            : twoEntries(kernel, rows, first);
        const start = group.mul(cells).add(ROUNDING_MAGIC);
        kernel.store(groups, path, countBelow(kernel, start, featureAt(feature, path), cells - 1, twoCuts));
      });
    }
    pass((path) => {
      const cells = groupsAt(path);
      const rows = cells.map((cell) => kernel.at(partition, cell.mul(regressors.length).add(layout.centresAt)));
      const centres = regressors.flatMap((_, r) => (r % 2 ? [] : twoEntries(kernel, rows, r)));
      const centred = regressors.map((formula, r) => featureAt(formula, path).sub(centres[r]));
      const fences = cells.map((cell) => cell.mul(2 * regressors.length));
      const fence = (at: number) => kernel.gather(kernel.at(partition, layout.fencesAt + at), fences);
      const held = basis.fenced ? centred.map((x, r) => x.max(fence(2 * r)).min(fence(2 * r + 1))) : centred;
      storeColumns(kernel, located, held, tileSize, path);
      for (const [lane, cell] of cells.entries())
        kernel.storeInt(located.add(cellsOffsetBytes(basis, tileSize)), path.add(lane), cell);
    });
    return check.result();
  });
}

import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileAtMachineWidth, type Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { type Int, type IntLike, interleave, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Timeline } from '../../model/model.js';
import { clockInputs, loadColumns, storeColumns } from '../../simulate/columns.js';
import { type CellBasis, monomials } from './basis.js';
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
  return {
    cells: kernel.loadInts(cellColumn, path),
    functions: monomials(loadColumns(kernel, located, basis.regressors.length, tileSize, path), basis.degree),
  };
}

/** How many of a row's cuts lie below a value that fills every lane. */
function countBelow(kernel: Kernel, x: Vec, row: Int, cuts: number): Int {
  const { lanes } = kernel.code;
  const count = kernel.intVariable(0);
  const whole = cuts - (cuts % lanes);
  const below = (first: IntLike) => kernel.load(row, first).lt(x).toBits();
  kernel.unrolled(whole, lanes, 16, (first) => count.set(count.get().add(below(first).countOnes())));
  const rest = below(whole).and(2 ** (cuts - whole) - 1);
  return whole < cuts ? count.get().add(rest.countOnes()) : count.get();
}

/** Compiles `(state, located, partition, k)`, which locates a tile at simulation step `k`. It returns a `FiniteCheck`. */
export function compileLocate(
  workspace: Workspace,
  basis: CellBasis,
  factors: number,
  timeline: Timeline,
  tileSize: number,
): CompiledKernel {
  const layout = partitionLayout(basis, factors);
  const { splits, regressors } = basis;
  const splitColumns = workspace.allocate(splits.length * tileSize);
  const parameters = { state: 'int', located: 'int', partition: 'int', k: 'real' } as const;
  // One pass over the tile for each split, so that no path waits for the one before.
  return compileAtMachineWidth(workspace, 'locate', parameters, (kernel, { state, located, partition, k }) => {
    const { lanes } = kernel.code;
    const check = new FiniteCheck(kernel);
    const cells = located.add(cellsOffsetBytes(basis, tileSize));
    const bound = (index: number) => kernel.loadSplat(partition, layout.boxAt + index);
    kernel.loop(0, tileSize, lanes, (path) => {
      const seen = loadColumns(kernel, state, factors, tileSize, path).map((x, i) =>
        basis.localize === undefined ? x : x.max(bound(2 * i)).min(bound(2 * i + 1)),
      );
      const formulas = [...splits.map((split) => split.feature), ...regressors];
      const features = lower(kernel, formulas, { state: seen, ...clockInputs(timeline, k) });
      for (const [i, feature] of features.entries()) if (!formulas[i].kind) check.watch(feature);
      storeColumns(kernel, splitColumns, features.slice(0, splits.length), tileSize, path);
      storeColumns(kernel, located, features.slice(splits.length), tileSize, path);
      check.settle();
    });
    if (splits.length === 0) kernel.loop(0, tileSize / 2, lanes, (pair) => kernel.store(cells, pair, 0));
    for (const [level, { at, rowLength }] of layout.cuts.entries()) {
      kernel.unrolled(tileSize, 1, 2, (path) => {
        const group = level === 0 ? kernel.int(0) : kernel.loadInt(cells, path);
        const x = kernel.loadSplat(splitColumns, path.add(level * tileSize));
        const row = kernel.at(partition, group.mul(rowLength).add(at));
        const below = countBelow(kernel, x, row, splits[level].cells - 1);
        kernel.storeInt(cells, path, group.mul(splits[level].cells).add(below));
      });
    }
    kernel.loop(0, tileSize, lanes, (path) => {
      const rows = kernel.loadInts(cells, path).map((cell) => cell.mul(regressors.length));
      const centres = regressors.flatMap((_, r) => {
        if (r % 2) return [];
        const [even, odd] = kernel.gatherPairs(rows.map((row) => kernel.at(partition, row.add(layout.centresAt + r))));
        return interleave(even, odd);
      });
      const centred = loadColumns(kernel, located, regressors.length, tileSize, path).map((x, r) => x.sub(centres[r]));
      storeColumns(kernel, located, centred, tileSize, path);
    });
    return check.result();
  });
}

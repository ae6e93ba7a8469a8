import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileKernel, type Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { EACH_LANE, type Int, type IntLike, LANES, transpose, type Vec } from '../../compile/values.js';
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
    cells: EACH_LANE.map((lane) => kernel.loadInt(cellColumn, path.add(lane))),
    functions: monomials(loadColumns(kernel, located, basis.regressors.length, tileSize, path), basis.degree),
  };
}

/** How many cuts lie below each lane's value. A true comparison is the integer -1, so subtracting counts them. */
function countBelow(kernel: Kernel, x: Vec, rows: Int[], rowLength: number): Int[] {
  const counts = rows.map((row, lane) => {
    const count = kernel.variable(0);
    kernel.unrolled(rowLength, LANES, 16, (cut) => {
      count.set(
        count
          .get()
          .op('i64x2.sub', kernel.load(row, cut).lt(x.lane(lane)))
          .asVec(),
      );
    });
    return count.get();
  });
  const total = transpose(counts).reduce((a, b) => a.op('i64x2.add', b).asVec());
  return EACH_LANE.map((lane) => total.lowWord(lane));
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
  const parameters = { state: 'int', located: 'int', partition: 'int', k: 'real' } as const;
  return compileKernel(workspace, 'locate', parameters, (kernel, { state, located, partition, k }) => {
    const check = new FiniteCheck(kernel);
    const bound = (index: number) => kernel.loadSplat(partition, layout.boxAt + index);
    kernel.loop(0, tileSize, LANES, (path) => {
      const seen = loadColumns(kernel, state, factors, tileSize, path).map((x, i) =>
        basis.localize === undefined ? x : x.max(bound(2 * i)).min(bound(2 * i + 1)),
      );
      const formulas = [...basis.splits.map((split) => split.feature), ...basis.regressors];
      const features = lower(kernel, formulas, { state: seen, ...clockInputs(timeline, k) });
      for (const [i, feature] of features.entries()) if (!formulas[i].kind) check.watch(feature);
      let cells = EACH_LANE.map(() => kernel.int(0));
      for (const [level, { at, rowLength }] of layout.cuts.entries()) {
        const rows = cells.map((group) => kernel.at(partition, group.mul(rowLength).add(at)));
        const below = countBelow(kernel, features[level], rows, rowLength);
        cells = cells.map((group, lane) => group.mul(basis.splits[level].cells).add(below[lane]));
      }
      const centres = (r: number) => cells.map((cell) => cell.mul(basis.regressors.length).add(layout.centresAt + r));
      const centred = features.slice(basis.splits.length).map((x, r) => x.sub(kernel.gather(partition, centres(r))));
      storeColumns(kernel, located, centred, tileSize, path);
      for (const [lane, cell] of cells.entries()) {
        kernel.storeInt(located.add(cellsOffsetBytes(basis, tileSize)), path.add(lane), cell);
      }
      check.settle();
    });
    return check.result();
  });
}

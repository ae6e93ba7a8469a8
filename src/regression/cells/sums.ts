import { type CompiledKernel, compileAtMachineWidth, type Kernel } from '../../compile/kernel.js';
import { type Int, type IntLike, interleave, LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { roundUp } from '../../stage/counts.js';
import { targetsAt } from '../basis.js';
import type { CellBasis, FitShape } from './basis.js';
import { cellsOffsetBytes, loadLocated } from './locate.js';

/** Above this, the rows of a cell's sums are written as a loop, to keep compilation quick. */
const MAX_UNROLLED_FUNCTIONS = 24;

/** Two neighbouring paths. `functions` and `targets` are the addresses of the first path's entries in [entry][lane]. */
interface Pair {
  functions: Int;
  targets: Int;
  cellSums: Int[];
}

/** Adds each function times the row [functions, targets] to each path's cell, with vectors along that row. */
function addPair(kernel: Kernel, shape: FitShape, pair: Pair): void {
  const { lanes } = kernel.code;
  const width = shape.paddedFunctions + shape.paddedTargets;
  const isUnrolled = shape.functions <= MAX_UNROLLED_FUNCTIONS;
  const weightsOf = (row: IntLike) =>
    [0, 1].map((lane) => kernel.loadSplat(pair.functions, kernel.int(row).mul(LANES).add(lane)));
  const weights = isUnrolled ? Array.from({ length: shape.functions }, (_, row) => weightsOf(row)) : [];
  const inFunctions = (column: IntLike) => kernel.at(pair.functions, kernel.int(column).mul(LANES));
  const inTargets = (column: IntLike) =>
    kernel.at(pair.targets, kernel.int(column).sub(shape.paddedFunctions).mul(LANES));

  function addColumns(first: Int, rows: IntLike, entryAt: (column: Int) => Int): void {
    const entries = Array.from({ length: lanes }, (_, i) => entryAt(first.add(i)));
    const [even, odd] = kernel.gatherPairs(entries);
    const values = interleave(even, odd);
    const addRow = (row: IntLike, by?: Vec[]) => {
      for (const [lane, own] of values.entries())
        kernel.addTo(pair.cellSums[lane], first.add(kernel.int(row).mul(width)), by ? own.mul(by[lane]) : own);
    };
    if (!isUnrolled || typeof rows !== 'number') kernel.loop(0, rows, 1, (row) => addRow(row, weightsOf(row)));
    else for (let row = 0; row < rows; row++) addRow(row, row > 0 ? weights[row] : undefined);
  }

  // The scratch holds zeros after the functions, and those also stand for the padding after the targets.
  const end = shape.paddedFunctions + shape.targets;
  const anywhere = (column: Int) => {
    const at = column.constant as number;
    return at < shape.paddedFunctions ? inFunctions(at) : at < end ? inTargets(at) : inFunctions(shape.paddedFunctions);
  };
  const writeOut = (from: number, to: number) => {
    for (let first = from; first < to; first += lanes) {
      const isPadding = first >= shape.functions && first + lanes <= shape.paddedFunctions;
      const rows = first + lanes > shape.paddedFunctions ? shape.functions : Math.min(first + lanes, shape.functions);
      if (!isPadding) addColumns(kernel.int(first), rows, anywhere);
    }
  };
  const looped = isUnrolled ? 0 : shape.functions - (shape.functions % lanes);
  if (looped > 0) kernel.loop(0, looped, lanes, (first) => addColumns(first, first.add(lanes), inFunctions));
  const from = roundUp(shape.paddedFunctions, lanes);
  const to = Math.max(from, end - (end % lanes));
  writeOut(looped, from);
  kernel.unrolled(to - from, lanes, Math.ceil(8 / shape.functions), (i) =>
    addColumns(i.add(from), shape.functions, inTargets),
  );
  writeOut(to, end);
}

export interface CellSums {
  /** Clears a run of cells, and returns their sums, which then grow in place. */
  start(firstCell: number, cells: number): Float64Array;
  /** `(located, targets, count)` adds the first `count` paths of a tile to their cells, in the order of the paths. */
  add: CompiledKernel;
}

export function compileCellSums(workspace: Workspace, basis: CellBasis, shape: FitShape, tileSize: number): CellSums {
  // A path past `count` goes to one more cell.
  const sums = workspace.allocate((shape.cells + 1) * shape.sumsPerCell);
  const scratch = workspace.allocate((shape.paddedFunctions + 1) * LANES);
  workspace.doubles(scratch, LANES).fill(1);
  const parameters = { located: 'int', targets: 'int', count: 'int' } as const;
  const add = compileAtMachineWidth(workspace, 'sums', parameters, (kernel, { located, targets, count }) => {
    const cells = located.add(cellsOffsetBytes(basis, tileSize));
    kernel.loop(0, count, LANES, (first) => {
      kernel.loop(0, LANES, kernel.code.lanes, (lane) => {
        const { functions } = loadLocated(kernel, basis, located, tileSize, first.add(lane));
        for (const [i, value] of functions.entries()) kernel.store(scratch, lane.add((i + 1) * LANES), value);
      });
      kernel.loop(0, LANES, 2, (lane) => {
        const cellSums = [0, 1].map((i) => {
          const path = first.add(lane).add(i);
          return kernel.at(
            sums,
            path.lt(count).select(kernel.loadInt(cells, path), shape.cells).mul(shape.sumsPerCell),
          );
        });
        const own = kernel.at(targetsAt(kernel, targets, shape.targets, first), lane);
        addPair(kernel, shape, { functions: kernel.at(scratch, lane), targets: own, cellSums });
      });
    });
  });
  const start = (first: number, cells: number) =>
    workspace.doubles(sums + 8 * first * shape.sumsPerCell, cells * shape.sumsPerCell).fill(0);
  return { start, add };
}

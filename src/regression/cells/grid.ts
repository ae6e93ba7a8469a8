/** Cells that are boxes: each coordinate is cut into slabs, in the same places for all slabs of the others. */
import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { clockInputs, loadColumns, storeColumns } from '../../simulate/columns.js';
import type { Regression } from '../basis.js';
import type { CellBasis } from './basis.js';
import { cellsOffsetBytes } from './locate.js';

/** A polynomial is followed this many of its slab's widths beyond it, and is flat from there. */
const TRUSTED_WIDTHS = 0.5;

/** A slab takes the values up to `cut`. It is fitted between `low` and `high`, with half its points below `centre`. */
export interface Slab {
  low: number;
  centre: number;
  high: number;
  cut: number;
}

/** One coordinate at one date. `whole` says that it takes only whole numbers. */
export interface GridAxis {
  slabs: Slab[];
  whole: boolean;
}

/** One date's grid as doubles. For each coordinate: its slabs in use, `whole`, cuts to a power of two, and slabs. */
export function gridLayout({ splits }: CellBasis) {
  let length = 0;
  const axes = splits.map(({ cells }) => {
    const [at, span] = [length, 2 ** Math.ceil(Math.log2(cells))];
    length += 2 + span + 3 * cells;
    return { at, span, cutsAt: at + 2, slabsAt: at + 2 + span };
  });
  return { axes, length };
}

export function packGrid(basis: CellBasis, grid: GridAxis[]): Float64Array {
  const { axes, length } = gridLayout(basis);
  const packed = new Float64Array(length);
  for (const [a, { at, cutsAt, slabsAt }] of axes.entries()) {
    const { slabs, whole } = grid[a];
    packed.fill(Infinity, cutsAt, slabsAt).set([slabs.length, Number(whole)], at);
    for (const [i, { low, centre, high, cut }] of slabs.entries()) {
      if (i < slabs.length - 1) packed[cutsAt + i] = cut;
      packed.set([low, centre, high], slabsAt + 3 * i);
    }
  }
  return packed;
}

/** `grids` holds every date's. */
export function unpackGrid(basis: CellBasis, grids: Float64Array, date: number): GridAxis[] {
  const { axes, length } = gridLayout(basis);
  const packed = grids.subarray(date * length);
  return axes.map(({ at, cutsAt, slabsAt }) => ({
    whole: packed[at + 1] === 1,
    slabs: Array.from({ length: packed[at] }, (_, i) => {
      const first = slabsAt + 3 * i;
      return { low: packed[first], centre: packed[first + 1], high: packed[first + 2], cut: packed[cutsAt + i] };
    }),
  }));
}

/** The slab of a cell along each coordinate. */
export function slabIndices({ splits }: CellBasis, cell: number): number[] {
  const indices = splits.map(() => 0);
  for (let a = splits.length - 1, rest = cell; a >= 0; rest = Math.floor(rest / splits[a--].cells))
    indices[a] = rest % splits[a].cells;
  return indices;
}

/** As `compileLocate`, for a grid. The regressors, if there are any, are the coordinates. */
export function compileGridLocate(
  workspace: Workspace,
  basis: CellBasis,
  { factors, timeline, tileSize }: Regression,
): CompiledKernel {
  const { splits, regressors } = basis;
  const { axes } = gridLayout(basis);
  const coordinates = workspace.allocate(splits.length * tileSize);
  const slabs = workspace.allocate(splits.length * tileSize);
  const parameters = { state: 'int', located: 'int', grid: 'int', k: 'real' } as const;
  return compileKernel(workspace, 'locateOnGrid', parameters, (kernel, { state, located, grid, k }) => {
    const check = new FiniteCheck(kernel);
    const formulas = splits.map(({ feature }) => feature);
    kernel.loop(0, tileSize, LANES, (path) => {
      const inputs = { state: loadColumns(kernel, state, factors, tileSize, path), ...clockInputs(timeline, k) };
      const values = lower(kernel, formulas, inputs).map((x, a) => (formulas[a].kind ? x : check.watch(x)));
      storeColumns(kernel, coordinates, values, tileSize, path);
      storeColumns(kernel, slabs, Array(splits.length).fill(0), tileSize, path);
      check.settle();
    });
    // A search by halves, with one pass over the tile for each, so that no path waits for its own last comparison.
    for (const [a, { span, cutsAt }] of axes.entries()) {
      for (let half = span / 2; half >= 1; half /= 2) {
        kernel.loop(a * tileSize, (a + 1) * tileSize, LANES, (at) => {
          const slab = kernel.load(slabs, at);
          const cut = kernel.lookUp(
            kernel.at(grid, cutsAt + half - 1),
            slab.mul(0.5 / half),
            span / half / 2,
            2 * half,
          );
          kernel.store(slabs, at, slab.add(cut.lt(kernel.load(coordinates, at)).keep(half)));
        });
      }
    }
    kernel.loop(0, tileSize, LANES, (path) => {
      const own = loadColumns(kernel, slabs, splits.length, tileSize, path);
      const centred = loadColumns(kernel, coordinates, regressors.length, tileSize, path).map((x, a) => {
        const [low, centre, high] = [0, 1, 2].map((i) =>
          kernel.lookUp(kernel.at(grid, axes[a].slabsAt + i), own[a], splits[a].cells, 3),
        );
        const margin = high.sub(low).mul(TRUSTED_WIDTHS);
        return x.max(low.sub(margin)).min(high.add(margin)).sub(centre);
      });
      storeColumns(kernel, located, centred, tileSize, path);
      const cells = own.reduce((cell, slab, a) => cell.mul(splits[a].cells).add(slab));
      for (const [lane, cell] of cells.toInts().entries())
        kernel.storeInt(located.add(cellsOffsetBytes(basis, tileSize)), path.add(lane), cell);
    });
    return check.result();
  });
}

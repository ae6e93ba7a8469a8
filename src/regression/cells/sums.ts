import { type CompiledKernel, compileKernel, type Kernel } from '../../compile/kernel.js';
import { EACH_LANE, type Int, LANES, transpose, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { targetsAt } from '../basis.js';
import type { CellBasis, FitShape } from './basis.js';
import { loadLocated } from './locate.js';

/** Above this, XᵀX is written as loops, to keep compilation quick. */
const MAX_UNROLLED_FUNCTIONS = 24;

/** Adds the upper triangle of XᵀX for each lane to that lane's cell. `functions` starts with the constant. */
function addGram(kernel: Kernel, shape: FitShape, cellSums: Int[], functions: Vec[]): void {
  const width = shape.paddedFunctions + shape.paddedTargets;
  const byLane = Array.from({ length: shape.paddedFunctions / LANES }, (_, group) =>
    transpose(EACH_LANE.map((i) => functions[group * LANES + i] ?? kernel.vec(0))),
  );
  for (const [lane, sums] of cellSums.entries()) {
    const own = byLane.map((group) => group[lane]);
    if (shape.functions <= MAX_UNROLLED_FUNCTIONS) {
      for (const [i, weight] of functions.entries()) {
        for (let group = Math.floor(i / LANES); group < own.length; group++) {
          kernel.addTo(sums, i * width + group * LANES, i === 0 ? own[group] : own[group].mul(weight.lane(lane)));
        }
      }
      continue;
    }
    const scratch = kernel.workspace.allocate(shape.paddedFunctions);
    for (const [group, values] of own.entries()) kernel.store(scratch, group * LANES, values);
    kernel.loop(0, shape.functions, 1, (i) => {
      const weight = kernel.loadSplat(scratch, i);
      kernel.loop(i.and(-LANES), shape.paddedFunctions, LANES, (j) => {
        kernel.addTo(sums, i.mul(width).add(j), kernel.load(scratch, j).mul(weight));
      });
    });
  }
}

/** Adds XᵀY, with vectors along the targets, so that each lane can have its own cell. */
function addMoments(kernel: Kernel, shape: FitShape, cellSums: Int[], functions: Vec[], targets: Int): void {
  const width = shape.paddedFunctions + shape.paddedTargets;
  const addGroup = (first: Int, count: number) => {
    const values = EACH_LANE.map((i) => (i < count ? kernel.load(targets, first.add(i).mul(LANES)) : kernel.vec(0)));
    for (const [lane, own] of transpose(values).entries()) {
      for (const [i, weight] of functions.entries()) {
        const at = first.add(i * width + shape.paddedFunctions);
        kernel.addTo(cellSums[lane], at, i === 0 ? own : own.mul(weight.lane(lane)));
      }
    }
  };
  const leftOver = shape.targets % LANES;
  kernel.unrolled(shape.targets - leftOver, LANES, Math.ceil(8 / shape.functions), (first) => addGroup(first, LANES));
  if (leftOver > 0) addGroup(kernel.int(shape.targets - leftOver), leftOver);
}

/**
 * Compiles `(located, targets, sums, count)`, which adds the first `count` paths of a tile to their cells' sums. `sums`
 * needs room for one more cell, where the lanes past `count` go.
 */
export function compileCellSums(
  workspace: Workspace,
  basis: CellBasis,
  shape: FitShape,
  tileSize: number,
): CompiledKernel {
  const parameters = { located: 'int', targets: 'int', sums: 'int', count: 'int' } as const;
  return compileKernel(workspace, 'sums', parameters, (kernel, { located, targets, sums, count }) => {
    kernel.loop(0, count, LANES, (path) => {
      const { cells, functions } = loadLocated(kernel, basis, located, tileSize, path);
      const cellSums = cells.map((cell, lane) => {
        const destination = lane === 0 ? cell : path.add(lane).lt(count).select(cell, shape.cells);
        return kernel.at(sums, destination.mul(shape.sumsPerCell));
      });
      const withConstant = [kernel.vec(1), ...functions];
      addGram(kernel, shape, cellSums, withConstant);
      addMoments(kernel, shape, cellSums, withConstant, targetsAt(kernel, targets, shape.targets, path));
    });
  });
}

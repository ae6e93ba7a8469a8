import type { Kernel } from '../../compile/kernel.js';
import { type IntLike, interleave, sumVecs } from '../../compile/values.js';
import { type Basis, type FitAtStates, fitAtStates, type Regression } from '../basis.js';
import { type CellBasis, type FitShape, fitShape } from './basis.js';
import { compileGridLocate, gridLayout } from './grid.js';
import { compileLocate, type Located, loadLocated, locatedDoubles } from './locate.js';
import { partitionLayout } from './partition.js';

/** The name of the array that holds the cells, as [step][`PartitionLayout`] or [step][`gridLayout`]. */
export const PARTITIONS = 'partitions';

function fitOnCell(kernel: Kernel, shape: FitShape, coefficients: IntLike, point: Located): FitAtStates {
  const { one, pick } = fitAtStates(kernel, shape.targets, (targets) => {
    const first = point.cells.map((cell, lane) => cell.mul(shape.coefficientsPerCell).add(targets[lane]));
    const coefficient = (i: number) =>
      kernel.gather(
        coefficients,
        first.map((at) => at.add(i * shape.paddedTargets)),
      );
    return sumVecs([coefficient(0), ...point.functions.map((value, i) => value.mul(coefficient(i + 1)))]);
  });
  const forEach: FitAtStates['forEach'] = (writeOutUpTo, use) => {
    const whole = shape.targets - (shape.targets % 2);
    const rows = point.cells.map((cell) => kernel.at(coefficients, cell.mul(shape.coefficientsPerCell)));
    const turns = shape.targets <= writeOutUpTo ? writeOutUpTo : Math.ceil(8 / shape.functions);
    const weights = point.functions.map((value) => interleave(value, value));
    // Two targets at a time, in one vector for the even lanes and another for the odd ones.
    kernel.unrolled(whole, 2, turns, (first) => {
      const pairs = (i: number) =>
        kernel.gatherPairs(rows.map((row) => kernel.at(row, first.add(i * shape.paddedTargets))));
      const terms = [pairs(0), ...weights.map((weight, i) => pairs(i + 1).map((pair, odd) => weight[odd].mul(pair)))];
      const [even, odd] = [0, 1].map((half) => sumVecs(terms.map((term) => term[half])));
      for (const [i, fitted] of interleave(even, odd).entries()) use(first.add(i), fitted);
    });
    if (whole < shape.targets) use(kernel.int(whole), one(kernel.int(whole)));
  };
  return { one, pick, forEach };
}

export function cellBasis(plan: CellBasis, regression: Regression): Basis {
  const { factors, targets, timeline, tileSize } = regression;
  const shape = fitShape(plan, targets);
  return {
    features: [...plan.regressors, ...plan.splits.map((split) => split.feature)],
    coefficientDoubles: shape.cells * shape.coefficientsPerCell,
    locating: {
      doubles: locatedDoubles(plan, tileSize),
      compile(workspace, fitted) {
        const locate = (plan.grid ? compileGridLocate : compileLocate)(workspace, plan, regression);
        const partitions = workspace.putDoubles(fitted[PARTITIONS]);
        const partitionBytes = 8 * (plan.grid ? gridLayout(plan) : partitionLayout(plan, factors)).length;
        return (step, state, located) =>
          locate(state, located, partitions + step * partitionBytes, step * timeline.substeps);
      },
    },
    read: (kernel, coefficients) => ({
      at: ({ located, path }) =>
        fitOnCell(kernel, shape, coefficients, loadLocated(kernel, plan, located, tileSize, path)),
    }),
  };
}

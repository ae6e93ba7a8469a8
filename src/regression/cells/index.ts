import type { Basis, Regression } from '../basis.js';
import { type CellBasis, fitShape } from './basis.js';
import { fittedAt, forEachFitted } from './fit.js';
import { compileGridLocate, gridLayout } from './grid.js';
import { compileLocate, loadLocated, locatedDoubles } from './locate.js';
import { partitionLayout } from './partition.js';

/** The name of the array that holds the cells, as [step][`PartitionLayout`] or [step][`gridLayout`]. */
export const PARTITIONS = 'partitions';

export function cellBasis(plan: CellBasis, regression: Regression): Basis {
  const { factors, targets, timeline, tileSize } = regression;
  const shape = fitShape(plan, targets);
  return {
    features: [...plan.regressors, ...plan.splits.map((split) => split.feature)],
    locatedDoubles: locatedDoubles(plan, tileSize),
    coefficientDoubles: shape.cells * shape.coefficientsPerCell,
    load: (workspace, address, coefficients) => workspace.doubles(address, coefficients.length).set(coefficients),

    compileLocate(workspace, fitted) {
      const locate = plan.grid
        ? compileGridLocate(workspace, plan, regression)
        : compileLocate(workspace, plan, factors, timeline, tileSize);
      const partitions = workspace.putDoubles(fitted[PARTITIONS]);
      const partitionBytes = 8 * (plan.grid ? gridLayout(plan) : partitionLayout(plan, factors)).length;
      return (step, state, located) =>
        locate(state, located, partitions + step * partitionBytes, step * timeline.substeps);
    },

    read(kernel, located, coefficients, path) {
      const point = loadLocated(kernel, plan, located, tileSize, path);
      return {
        at: (chosen) => fittedAt(kernel, shape, coefficients, point, chosen),
        forEach: (writeOutUpTo, use) => forEachFitted(kernel, shape, coefficients, point, writeOutUpTo, use),
      };
    },
  };
}

/** Least squares on the network's functions. */

import { compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { solveSums } from '../least-squares.js';
import { entryAt, multiply, transposed } from './dense.js';
import type { NetworkShape } from './network.js';
import { BATCH, columnsFrom, fillHidden, rowLayout } from './rows.js';

/**
 * Hidden units are nearly dependent. The ridge is a share of each one's sum of squares, which covers the rounding of
 * single precision, plus a constant, which keeps coefficients from following the noise of a few points.
 */
const RIDGE = { share: 1e-6, constant: 0.02 };

/** Returns a function that gives [function][XᵀX, then XᵀY] for a block of rows. Batches are added in double precision. */
export function compileSums(workspace: Workspace, shape: NetworkShape) {
  const { lessonsAt: width } = rowLayout(shape);
  const length = shape.functions * width;
  const [weights, sums] = [workspace.allocate(shape.hiddenWeights / 2), workspace.allocate(length)];
  const batch = { address: workspace.allocate(length / 2), rowStride: width };
  const add = compileKernel(workspace, 'learnedSums', { rows: 'int' }, (kernel, { rows }) => {
    const all = columnsFrom(kernel, shape, rows, 0);
    fillHidden(kernel, shape, { weights, rows });
    multiply(kernel, {
      left: transposed(all),
      right: all,
      rows: shape.functions,
      depth: BATCH,
      columns: width,
      upper: true,
      finish: (row, column, sum) => kernel.storeSingles(entryAt(kernel, batch, row, column), 0, sum),
    });
    kernel.loop(0, shape.functions, 1, (row) =>
      kernel.loop(row.mul(width).add(row.and(-LANES)), row.add(1).mul(width), LANES, (at) =>
        kernel.addTo(sums, at, kernel.loadWidened(batch.address, at)),
      ),
    );
  });
  return (hiddenWeights: Float64Array, batches: number[]): Float64Array => {
    workspace.singles(weights, shape.hiddenWeights).set(hiddenWeights);
    const total = workspace.doubles(sums, length).fill(0);
    for (const rows of batches) add(rows);
    // What lies below the diagonal depends on the width of a vector, and nothing reads it.
    for (let row = 1; row < shape.functions; row++) total.fill(0, row * width, row * width + row);
    return total.slice();
  };
}

/** The coefficients, as [function][target]. The constant bears no ridge, so the fit keeps the targets' means. */
export function solveWithRidge(shape: NetworkShape, sums: Float64Array): Float64Array {
  const { functions, targets } = shape;
  const { targetsAt, lessonsAt: width } = rowLayout(shape);
  const ridged = sums.slice();
  const coefficients = new Float64Array(functions * targets);
  for (let i = 1; i < functions; i++) ridged[i * width + i] += RIDGE.share * ridged[i * width + i] + RIDGE.constant;
  solveSums(ridged, { functions, targets, width, targetsAt }, coefficients);
  return coefficients;
}

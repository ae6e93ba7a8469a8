/** The sample as the training sees it: a row of single-precision numbers for each point, so vectors run along the units. */
import type { Kernel } from '../../compile/kernel.js';
import type { Singles } from '../../compile/singles.js';
import type { Int, IntLike } from '../../compile/values.js';
import { roundUp } from '../../stage/counts.js';
import { COLUMN_MULTIPLE, entryAt, type Matrix, multiply } from './dense.js';
import { activate, type Layer, type NetworkShape } from './network.js';

/** The points of one step of training, and of one run of sums in single precision. */
export const BATCH = 64;

/** A row holds the functions, then every target less its mean, and then what the output layer is trained to give. */
export function rowLayout({ functions, targets, output, hidden }: NetworkShape) {
  // A layer's padding is written too, and the next layer overwrites it. The last layer's must not reach the targets.
  const targetsAt = functions + hidden[0].columns - hidden[0].units;
  const lessonsAt = roundUp(targetsAt + targets, COLUMN_MULTIPLE);
  // An odd number of cache lines, so that a column does not crowd into a few sets of the cache.
  const stride = COLUMN_MULTIPLE * (((lessonsAt + output.columns) / COLUMN_MULTIPLE) | 1);
  return { targetsAt, lessonsAt, stride };
}

/** The columns of a batch of rows, from column `first` on. */
export const columnsFrom = (kernel: Kernel, shape: NetworkShape, rows: IntLike, first: number): Matrix => ({
  address: kernel.atSingle(rows, first),
  rowStride: rowLayout(shape).stride,
});

export const weightsOf = (kernel: Kernel, weights: IntLike, { weightsAt, columns }: Layer): Matrix => ({
  address: kernel.atSingle(weights, weightsAt + columns),
  rowStride: columns,
});

/** Hands `finish` the weighted sums of one layer for a batch. */
export function applyLayer(
  kernel: Kernel,
  shape: NetworkShape,
  { weights, rows }: { weights: IntLike; rows: IntLike },
  layer: Layer,
  finish: (point: Int, unit: Int, z: Singles) => void,
): void {
  multiply(kernel, {
    left: columnsFrom(kernel, shape, rows, layer.from),
    right: weightsOf(kernel, weights, layer),
    rows: BATCH,
    depth: layer.fanIn,
    columns: layer.columns,
    start: (_, unit) => kernel.loadSingles(weights, unit.add(layer.weightsAt)),
    finish,
  });
}

/** Writes the hidden units into a batch of rows, and each layer's slopes into its matrix of `slopes`, if it has one. */
export function fillHidden(
  kernel: Kernel,
  shape: NetworkShape,
  at: { weights: IntLike; rows: IntLike },
  slopes: Matrix[] = [],
): void {
  for (const [l, layer] of shape.hidden.entries()) {
    applyLayer(kernel, shape, at, layer, (point, unit, z) => {
      const { value, root } = activate(z);
      kernel.storeSingles(entryAt(kernel, columnsFrom(kernel, shape, at.rows, layer.to), point, unit), 0, value);
      if (slopes[l]) kernel.storeSingles(entryAt(kernel, slopes[l], point, unit), 0, value.div(root));
    });
  }
}

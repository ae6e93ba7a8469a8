/** Back-propagation and Adam (Kingma and Ba, 2015), on one block of rows. */
import { type CompiledKernel, compileKernel, type Kernel } from '../../compile/kernel.js';
import { SINGLE_LANES, type Singles } from '../../compile/singles.js';
import type { Int } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { entryAt, type Matrix, multiply, transposed } from './dense.js';
import type { Layer, NetworkShape } from './network.js';
import { applyLayer, BATCH, columnsFrom, fillHidden, rowLayout, weightsOf } from './rows.js';

const MOMENTUM = 0.9;
const MEMORY = 0.99;
/** Keeps the mean square of an idle weight's gradient from vanishing, and out of the slow subnormal numbers. */
const LEAST_SQUARE = 1e-14;

export type Round = {
  /** The steps of this round, and of all earlier ones. */
  steps: number;
  stepsBefore: number;
  /** The learning rate falls in a straight line between these. */
  rates: [first: number, last: number];
  /** The share of an input's weight that is lost for each unit of the rate, so that what is noise fades. */
  decay: number;
};

/** Addresses. `state` is the weights and then the mean squares of their gradients. */
interface Memory {
  state: number;
  momenta: number;
  /** The rate, and what is kept of an input's weight. */
  settings: number;
  /** Squared errors by output. */
  losses: number;
}

/** Copies the weights from a run of units into [column][unit]. */
function transposeWeights(kernel: Kernel, from: Matrix, units: number, columns: number, to: Matrix): void {
  kernel.loop(0, units, 1, (unit) =>
    kernel.unrolled(columns, 1, 8, (column) =>
      kernel.storeInt(entryAt(kernel, to, column, unit), 0, kernel.loadInt(entryAt(kernel, from, unit, column))),
    ),
  );
}

/** Turns each hidden layer's slopes into the derivatives of the loss in its weighted sums, from the last layer down. */
function backPropagate(kernel: Kernel, shape: NetworkShape, weights: number, errors: Matrix[]): void {
  const { hidden, output } = shape;
  const layers = [...hidden, output];
  const scratch = (rows: number, rowStride: number) => ({
    address: kernel.workspace.allocate((rows * rowStride) / 2),
    rowStride,
  });
  for (let l = hidden.length - 1; l >= 0; l--) {
    const { to, units, columns } = hidden[l];
    const readers = l + 1 < hidden.length ? [l + 1, hidden.length] : [hidden.length];
    const partial = scratch(BATCH, columns);
    for (const [turn, r] of readers.entries()) {
      const reader = layers[r];
      const own = weightsOf(kernel, weights, reader);
      const back = scratch(reader.units, columns);
      const fromUnits = { ...own, address: kernel.atSingle(own.address, (to - reader.from) * own.rowStride) };
      transposeWeights(kernel, fromUnits, units, reader.units, back);
      multiply(kernel, {
        left: errors[r],
        right: back,
        rows: BATCH,
        depth: reader.units,
        columns,
        start: (point, unit) => (turn > 0 ? kernel.loadSingles(entryAt(kernel, partial, point, unit)) : 0),
        finish(point, unit, sum) {
          const isLast = turn === readers.length - 1;
          const at = entryAt(kernel, isLast ? errors[l] : partial, point, unit);
          kernel.storeSingles(at, 0, isLast ? sum.mul(kernel.loadSingles(at)) : sum);
        },
      });
    }
  }
}

/** Finds one layer's gradient, and moves its weights. */
function descend(kernel: Kernel, shape: NetworkShape, memory: Memory, rows: Int, layer: Layer, errors: Matrix): void {
  const update = (decays: boolean) => (index: Int, gradient: Singles) => {
    const momentum = kernel
      .loadSingles(memory.momenta, index)
      .mul(MOMENTUM)
      .add(gradient.mul(1 - MOMENTUM));
    const square = kernel
      .loadSingles(memory.state, index.add(shape.weights))
      .mul(MEMORY)
      .add(gradient.mul(gradient).mul(1 - MEMORY))
      .add(LEAST_SQUARE);
    const old = kernel.loadSingles(memory.state, index);
    const kept = decays ? old.mul(kernel.loadSingleSplat(memory.settings, 1)) : old;
    kernel.storeSingles(memory.momenta, index, momentum);
    kernel.storeSingles(memory.state, index.add(shape.weights), square);
    kernel.storeSingles(
      memory.state,
      index,
      kept.sub(momentum.mul(kernel.loadSingleSplat(memory.settings)).div(square.sqrt())),
    );
  };
  // The bias is the weight of the constant, which is function 0.
  const parts = [
    { from: 0, count: 1, at: layer.weightsAt, move: update(false) },
    {
      from: layer.from,
      count: layer.fanIn,
      at: layer.weightsAt + layer.columns,
      move: update(layer === shape.hidden[0]),
    },
  ];
  for (const { from, count, at, move } of parts) {
    multiply(kernel, {
      left: transposed(columnsFrom(kernel, shape, rows, from)),
      right: errors,
      rows: count,
      depth: BATCH,
      columns: layer.columns,
      finish: (row, unit, gradient) => move(row.mul(layer.columns).add(unit).add(at), gradient),
    });
  }
}

/** Compiles `(rows)`: one step on the batch that starts there. */
function compileStep(workspace: Workspace, shape: NetworkShape, memory: Memory): CompiledKernel {
  const { hidden, output } = shape;
  const layers = [...hidden, output];
  const errors = layers.map(({ columns }) => ({
    address: workspace.allocate((BATCH * columns) / 2),
    rowStride: columns,
  }));
  return compileKernel(workspace, 'train', { rows: 'int' }, (kernel, { rows }) => {
    const at = { weights: memory.state, rows };
    const lessons = columnsFrom(kernel, shape, rows, rowLayout(shape).lessonsAt);
    const misses = errors[hidden.length];
    fillHidden(kernel, shape, at, errors);
    applyLayer(kernel, shape, at, output, (point, unit, z) => {
      const miss = z.sub(kernel.loadSingles(entryAt(kernel, lessons, point, unit)));
      kernel.storeSingles(entryAt(kernel, misses, point, unit), 0, miss);
    });
    kernel.loop(0, output.columns, SINGLE_LANES, (unit) => {
      const loss = kernel.singlesVariable(kernel.loadSingles(memory.losses, unit));
      kernel.loop(0, BATCH, 1, (point) => {
        const miss = kernel.loadSingles(entryAt(kernel, misses, point, unit));
        loss.set(loss.get().add(miss.mul(miss)));
      });
      kernel.storeSingles(memory.losses, unit, loss.get());
    });
    backPropagate(kernel, shape, memory.state, errors);
    for (const [l, layer] of layers.entries()) descend(kernel, shape, memory, rows, layer, errors[l]);
  });
}

/** Returns the new state, followed by the mean squared error of the batches before each was learnt from. */
export type Train = (state: Float64Array, batches: number[], round: Round) => Float64Array;

export function compileTrainer(workspace: Workspace, shape: NetworkShape): Train {
  const { weights, output } = shape;
  const memory = {
    state: workspace.allocate(weights),
    momenta: workspace.allocate(weights / 2),
    settings: workspace.allocate(1),
    losses: workspace.allocate(output.columns / 2),
  };
  const step = compileStep(workspace, shape, memory);
  const [held, settings] = [workspace.singles(memory.state, 2 * weights), workspace.singles(memory.settings, 2)];

  return (state, batches, { steps, stepsBefore, rates: [first, last], decay }) => {
    held.set(state);
    workspace.singles(memory.momenta, weights).fill(0);
    const losses = workspace.singles(memory.losses, output.columns).fill(0);
    for (let i = 0; i < steps; i++) {
      const rate = first + ((last - first) * i) / steps;
      // The mean squares start from nothing, and understate the gradients until they have filled.
      settings[0] = rate * Math.sqrt(Math.min((1 - MEMORY) * (stepsBefore + i + 1), 1));
      settings[1] = 1 - rate * decay;
      step(batches[(stepsBefore + i) % batches.length]);
    }
    const trained = new Float64Array(held.length + 1);
    trained.set(held);
    trained[held.length] = losses.reduce((total, loss) => total + loss) / (steps * BATCH * output.units);
    return trained;
  };
}

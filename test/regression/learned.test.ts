import fc from 'fast-check';
import seedrandom from 'seedrandom';
import { expect, test } from 'vitest';
import { compileKernel } from '../../src/compile/kernel.js';
import { LANES } from '../../src/compile/values.js';
import { Workspace } from '../../src/compile/workspace.js';
import { entryAt, multiply, transposed } from '../../src/regression/learned/dense.js';
import { networkShape } from '../../src/regression/learned/network.js';
import { compilePacking } from '../../src/regression/learned/pack.js';
import { BATCH, rowLayout } from '../../src/regression/learned/rows.js';
import { scalesOf } from '../../src/regression/learned/scales.js';
import { compileSurvey } from '../../src/regression/learned/survey.js';
import { compileTrainer } from '../../src/regression/learned/trainer.js';

const range = (count) => Array.from({ length: count }, (_, i) => i);

function randomMatrix(workspace, random, rows, columns) {
  const address = workspace.allocate(rows * columns);
  const values = workspace.singles(address, rows * columns);
  values.set(values.map(() => 2 * random() - 1));
  return { address, rowStride: columns, values };
}

test('a blocked product has the bits of a plain loop, whatever its shape', () => {
  const sizes = [fc.integer({ min: 1, max: 11 }), fc.integer({ min: 1, max: 40 }), fc.constantFrom(16, 32, 48)];
  const property = fc.property(...sizes, fc.boolean(), (rows, depth, columns, flipped) => {
    const [workspace, random] = [new Workspace(), seedrandom(`${rows} ${depth}`)];
    const a = flipped ? randomMatrix(workspace, random, depth, rows) : randomMatrix(workspace, random, rows, depth);
    const [b, c] = [depth, rows].map((height) => randomMatrix(workspace, random, height, columns));
    compileKernel(workspace, 'product', {}, (kernel) => {
      const finish = (row, column, sum) => kernel.storeSingles(entryAt(kernel, c, row, column), 0, sum);
      multiply(kernel, { left: flipped ? transposed(a) : a, right: b, rows, depth, columns, finish });
    })();
    const entry = (i, j) =>
      range(depth).reduce((sum, k) => {
        const factor = a.values[flipped ? k * rows + i : i * depth + k];
        return Math.fround(sum + Math.fround(factor * b.values[k * columns + j]));
      }, 0);
    expect([...c.values]).toEqual(range(rows).flatMap((i) => range(columns).map((j) => entry(i, j))));
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test.each([
  [1, 16, 1],
  [2, 5, 3],
  [3, 7, 2],
])('back-propagation through %i layers of %i units matches finite differences', (layers, width, targets) => {
  const shape = networkShape({ inputs: range(3), width, layers }, targets);
  const { stride, lessonsAt } = rowLayout(shape);
  const [workspace, random] = [new Workspace(), seedrandom('gradient')];
  const address = workspace.allocate(BATCH * stride);
  const rows = workspace.singles(address, BATCH * stride);
  const points = range(BATCH).map((point) => {
    rows.set([1, ...range(3).map(() => 2 * random() - 1)], point * stride);
    rows.set(range(targets).map(random), point * stride + lessonsAt);
    return [...rows.subarray(point * stride, (point + 1) * stride)];
  });
  const all = [...shape.hidden, shape.output];
  const used = all.flatMap(({ weightsAt, fanIn, units, columns }) =>
    range(fanIn + 1).flatMap((row) => range(units).map((unit) => weightsAt + row * columns + unit)),
  );
  const state = new Float64Array(2 * shape.weights);
  for (const at of used) state[at] = Math.fround(random() - 0.5);

  function halfSquaredError(weights) {
    let total = 0;
    for (const point of points) {
      const functions = point.slice(0, 4);
      const sums = ({ weightsAt, fanIn, from, units, columns }) =>
        range(units).map((unit) =>
          range(fanIn).reduce(
            (z, i) => z + functions[from + i] * weights[weightsAt + (1 + i) * columns + unit],
            weights[weightsAt + unit],
          ),
        );
      for (const layer of shape.hidden) functions.push(...sums(layer).map((z) => (z + Math.sqrt(z * z + 0.5)) / 2));
      for (const [output, z] of sums(shape.output).entries()) total += (z - point[lessonsAt + output]) ** 2 / 2;
    }
    return total;
  }

  const round = { steps: 1, stepsBefore: 0, rates: [0.01, 0.01], decay: 0 };
  const trained = compileTrainer(workspace, shape)(state, [address], round);
  expect(trained.at(-1)).toBeCloseTo((2 * halfSquaredError(state)) / (BATCH * targets), 4);
  for (const at of used) {
    const [up, down] = [1e-5, -1e-5].map((shift) => halfSquaredError(state.with(at, state[at] + shift)));
    // After one step from rest, the mean square is a hundredth of the squared gradient, and the weight has moved against it.
    const gradient = Math.sign(state[at] - trained[at]) * Math.sqrt(100 * trained[shape.weights + at]);
    expect(gradient).toBeCloseTo((up - down) / 2e-5, 3);
  }
});

test.each([0, 1e10])('the spread of the lessons is found beside a penalty of %d', (penalty) => {
  const [shape, workspace] = [networkShape({ inputs: [0], width: 4, layers: 1 }, 2), new Workspace()];
  const tile = { inputs: workspace.allocate(BATCH), targets: workspace.allocate(2 * BATCH) };
  // The two targets are 3 and -3 by turns, and opposed, so that their common part has no spread.
  const targetAt = (i) => (Math.floor(i / LANES) % 2 ? -penalty + (i % 2 ? 3 : -3) : i % 2 ? -3 : 3);
  workspace.doubles(tile.targets, 2 * BATCH).set(range(2 * BATCH).map(targetAt));
  const { lessonScale } = scalesOf(shape, compileSurvey(workspace, shape, BATCH)([tile]), BATCH);
  expect(lessonScale[0]).toBeCloseTo(1 / 3, 6);
});

test('rows hold the inputs and targets centred and scaled, and nothing of a target that is ruled out', () => {
  const property = fc.property(fc.integer({ min: 1, max: 19 }), fc.integer({ min: 2, max: 40 }), (inputs, targets) => {
    const shape = networkShape({ inputs: range(inputs), width: 3, layers: 1 }, targets);
    const { stride, targetsAt, lessonsAt } = rowLayout(shape);
    const [workspace, random] = [new Workspace(), seedrandom(`${inputs} ${targets}`)];
    const [xs, ys] = [inputs, targets].map((count) => range(count).map((i) => range(BATCH).map(() => i + random())));
    ys[0][5] = -Infinity;
    const inLanes = range(BATCH / LANES).flatMap((v) => ys.flatMap((y) => y.slice(v * LANES, (v + 1) * LANES)));
    const tile = { inputs: workspace.putDoubles(xs.flat()), targets: workspace.putDoubles(inLanes) };
    tile.rows = workspace.allocate(BATCH * stride);
    const scales = scalesOf(shape, compileSurvey(workspace, shape, BATCH)([tile]), BATCH);
    compilePacking(workspace, shape, BATCH)(scales, [tile]);
    const column = (at) =>
      range(BATCH).map((point) => workspace.singles(tile.rows, BATCH * stride)[point * stride + at]);
    const mean = (values) => values.reduce((sum, x) => sum + x) / values.length;
    const meanSquare = (values) => mean(values.map((x) => x * x));
    const expectScaled = (at, values, scale) => {
      const misses = column(at).map((x, point) => x - (values[point] - mean(values)) * scale);
      expect(meanSquare(misses)).toBeLessThan(1e-12);
    };
    expect([column(0), column(targetsAt)]).toEqual([Array(BATCH).fill(1), Array(BATCH).fill(0)]);
    for (const [i, x] of xs.entries()) expectScaled(1 + i, x, 1 / Math.sqrt(meanSquare(x) - mean(x) ** 2));
    for (let t = 1; t < targets; t++) expectScaled(targetsAt + t, ys[t], scales.lessonScale[0]);
    expect(meanSquare(range(shape.output.units).flatMap((unit) => column(lessonsAt + unit)))).toBeCloseTo(1, 5);
  });
  fc.assert(property, { seed: 1, numRuns: 8 });
});

import fc from 'fast-check';
import { Matrix, solve } from 'ml-matrix';
import seedrandom from 'seedrandom';
import { expect, test } from 'vitest';
import { Workspace } from '../../src/compile/workspace.js';
import { Cloud, sobolPoints } from '../../src/regression/neighbours/cloud.js';
import { LocalFit } from '../../src/regression/neighbours/local-fit.js';
import { RegressorSearch } from '../../src/regression/neighbours/regressors.js';
import { solveSparse } from '../../src/regression/neighbours/sparse.js';
import { Surface } from '../../src/regression/neighbours/surface.js';
import { axisWithPower, coordinateAt, stateAt } from '../../src/regression/scaling/power.js';

const cloudOf = (dimension, count) =>
  new Cloud(new Workspace(), sobolPoints([1, 2, 3, 4], dimension, count), dimension);
const valuesOn = (cloud, f) => Float64Array.from({ length: cloud.count }, (_, point) => f(...cloud.at(point)));
const closeTo = (numbers, digits) => numbers.map((x) => expect.closeTo(x, digits));

function surfaceOf(cloud, cubics, f) {
  const values = valuesOn(cloud, f);
  const fit = new LocalFit(new Workspace(), cloud, 30, cubics.length, 0);
  fit.useCubics(cubics);
  const coefficients = [...values].flatMap((_, point) => (fit.centreOn(point) ? [...fit.coefficients(values)] : []));
  return new Surface(cloud, cubics, values, Float64Array.from(coefficients));
}

test('a coordinate inverts, and its derivatives match differences inside and outside the range', () => {
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  const property = fc.property(fc.constantFrom(-1, 0, 0.5), between(-4, 4), between(-1, 1), (low, bend, z) => {
    const axis = { low, high: 3, bend };
    expect(coordinateAt(axis, stateAt(axis, z)).z).toBeCloseTo(z, 9);
    for (const x of [stateAt(axis, z), -20, 20]) {
      const [before, at, after] = [x - 1e-5, x, x + 1e-5].map((state) => coordinateAt(axis, state));
      expect((after.z - before.z) / 2e-5 / at.slope).toBeCloseTo(1, 5);
      expect((after.slope - before.slope) / 2e-5).toBeCloseTo(at.curve, 4);
    }
  });
  fc.assert(property, { seed: 1 });
});

test('neighbours are those that a full sort finds', () => {
  const cloud = cloudOf(5, 101);
  for (const point of [0, 50, 100]) {
    const distance = (other) => Math.hypot(...cloud.at(other).map((z, i) => z - cloud.at(point)[i]));
    const sorted = Array.from({ length: 101 }, (_, i) => i).sort((a, b) => distance(a) - distance(b));
    expect([...cloud.neighbours(point, 17)]).toEqual(sorted.slice(1, 18).sort((a, b) => a - b));
  }
});

test('the surface reproduces a polynomial in the span, with its derivatives, between the points', () => {
  const f = (x, y) => 1 + x - 2 * x * y + x * x * y + y ** 3;
  const [x, y] = [0.31, -0.77];
  const jet = surfaceOf(
    cloudOf(2, 100),
    [
      [0, 0, 1],
      [1, 1, 1],
    ],
    f,
  ).at(Float64Array.of(x, y));
  expect([jet.value, ...jet.gradient]).toEqual(
    closeTo([f(x, y), 1 - 2 * y + 2 * x * y, -2 * x + x * x + 3 * y * y], 9),
  );
  expect([...jet.hessian]).toEqual(closeTo([2 * y, 2 * x - 2, 0, 6 * y], 8));
});

test('the surface has no jumps where the nearest points change, or at the edge', () => {
  const surface = surfaceOf(cloudOf(2, 40), [], (x, y) => Math.sin(3 * x) * Math.exp(y));
  const along = Array.from({ length: 24_001 }, (_, i) => surface.at(Float64Array.of(i / 10_000 - 1.2, 0.2)).value);
  expect(along.slice(1).reduce((most, value, i) => Math.max(most, Math.abs(value - along[i])), 0)).toBeLessThan(2e-3);
});

test('the search recovers the powers, and the cubic terms, that a value was made of', () => {
  const cloud = cloudOf(3, 200);
  const axes = [0, 1, 2].map(() => axisWithPower(1, 3, 1));
  const search = new RegressorSearch(cloud.points, 3);
  const warped = (...z) => (z[0] + 2) ** 0.5 * Math.log(z[1] + 2) + ((z[2] + 2) ** 1.5 - (z[0] + 2) ** 0.5) ** 2;
  search.observe(axes, valuesOn(cloud, warped));
  expect(search.bestAxes(axes).map(({ bend }) => bend / Math.log(3))).toEqual(closeTo([0.5, 0, 1.5], 4));
  search.observe(
    axes,
    valuesOn(cloud, (x, y, z) => x * y + x * y * z - 0.2 * z ** 3),
  );
  expect(search.bestCubics(axes, 5)).toEqual([
    [0, 1, 2],
    [2, 2, 2],
  ]);
});

test('GMRES agrees with a dense solve, and reports a singular system', () => {
  const random = seedrandom('sparse');
  const [size, width] = [60, 7];
  const cloud = cloudOf(2, size);
  const columns = Int32Array.from(Array.from({ length: size }, (_, row) => [...cloud.neighbours(row, width)]).flat());
  const entries = Float64Array.from(columns, () => random() - 0.7);
  const [diagonal, right] = [1, 0].map((least) => Float64Array.from({ length: size }, () => least + random()));
  const dense = Matrix.diag([...diagonal]);
  for (const [e, column] of columns.entries()) dense.set(Math.floor(e / width), column, entries[e]);
  const { solution } = solveSparse({ width, columns, entries, diagonal }, right, 1e-12);
  expect([...solution]).toEqual(closeTo(solve(dense, Matrix.columnVector([...right])).to1DArray(), 7));
  const singular = { width, columns, entries: entries.fill(-1), diagonal: diagonal.fill(width) };
  expect(solveSparse(singular, right, 1e-8).solution).toBeUndefined();
});

test('D-ILU is the exact factorisation of a tridiagonal matrix, so GMRES takes one step', () => {
  const size = 50;
  const beside = (row) => (row === 0 ? [1, 2] : row === size - 1 ? [row - 2, row - 1] : [row - 1, row + 1]);
  const columns = Int32Array.from(Array.from({ length: size }, (_, row) => beside(row)).flat());
  const entries = Float64Array.from(columns, (column, e) => ({ 1: -0.6, [-1]: -1.3 })[column - (e >> 1)] ?? 0);
  const matrix = { width: 2, columns, entries, diagonal: new Float64Array(size).fill(2) };
  expect(solveSparse(matrix, new Float64Array(size).fill(1), 1e-10)).toMatchObject({
    solution: expect.anything(),
    steps: 1,
  });
});

import { describe, expect, test } from 'vitest';
import { optimalQuantiser, withUnitCovariance } from '../../../src/regression/expectation/quantiser.js';
import { sum } from '../../methods/kernel/models.js';

const mean = ({ points, weights }, of: (point: number[]) => number) => sum(points.map((x, i) => weights[i] * of(x)));

/** Each cell's mass and mean, and the mean squared distance to the nearest point, by the midpoint rule. */
function integrateCells(points: number[][], spacing: number) {
  const line = Array.from({ length: Math.round(14 / spacing) }, (_, i) => -7 + (i + 0.5) * spacing);
  const grid = points[0].length === 1 ? line.map((x) => [x]) : line.flatMap((x) => line.map((y) => [x, y]));
  const cells = points.map((point) => ({ mass: 0, moment: point.map(() => 0) }));
  let distortion = 0;
  for (const at of grid) {
    const mass = at.reduce((all, x) => (all * spacing * Math.exp(-0.5 * x * x)) / Math.sqrt(2 * Math.PI), 1);
    const squares = points.map((point) => sum(point.map((x, axis) => (x - at[axis]) ** 2)));
    const least = Math.min(...squares);
    const cell = cells[squares.indexOf(least)];
    cell.mass += mass;
    for (const [axis, x] of at.entries()) cell.moment[axis] += mass * x;
    distortion += mass * least;
  }
  return { cells, distortion };
}

describe('the optimal quantiser', () => {
  test('of two points sits at the means of the half-lines', () => {
    const { points, weights } = optimalQuantiser(1, 2);
    expect(points[1][0]).toBeCloseTo(Math.sqrt(2 / Math.PI), 12);
    expect(weights[0]).toBeCloseTo(0.5, 12);
  });

  test.each([
    [1, 5, 0.001, 0.002],
    [1, 16, 0.001, 0.002],
    [2, 16, 0.07, 0.04],
  ])('in %i dimensions puts each of %i points at the mean of its cell', (dimension, size, spacing, tolerance) => {
    const { points, weights } = optimalQuantiser(dimension, size);
    for (const [i, { mass, moment }] of integrateCells(points, spacing).cells.entries()) {
      expect(Math.abs(weights[i] - mass)).toBeLessThan(tolerance / 4);
      for (const [axis, x] of points[i].entries()) expect(Math.abs(x - moment[axis] / mass)).toBeLessThan(tolerance);
    }
  });

  test('on the line nears the least distortion that theory allows, π√3 / (2 size²)', () => {
    const distortion = 1 - mean(optimalQuantiser(1, 400), ([x]) => x * x);
    expect((distortion * 400 ** 2) / ((Math.PI * Math.sqrt(3)) / 2)).toBeCloseTo(1, 1);
  });

  test('in the plane lies nearer to the Gaussian than the best square grid', () => {
    const square = 2 * integrateCells(optimalQuantiser(1, 4).points, 0.001).distortion;
    expect(integrateCells(optimalQuantiser(2, 16).points, 0.07).distortion).toBeLessThan(square);
  });
});

describe('the quantiser that the scheme uses', () => {
  const onLine = [2, 3, 7, 64, 100, 399].map((size) => [1, size]);
  const inSpace = [2, 3, 4, 8].flatMap((noises) => [0, 2, 12].map((more) => [noises, 2 * noises + more]));

  test.each([...onLine, ...inSpace])('has the first three moments of %i normals with %i points', (noises, size) => {
    const quantiser = withUnitCovariance(optimalQuantiser(noises, size));
    expect(quantiser.points).toHaveLength(size);
    expect(Math.min(...quantiser.weights)).toBeGreaterThan(0);
    expect(sum(quantiser.weights)).toBeCloseTo(1, 12);
    for (let a = 0; a < noises; a++) {
      expect(mean(quantiser, (x) => x[a])).toBeCloseTo(0, 8);
      for (let b = 0; b <= a; b++) {
        expect(mean(quantiser, (x) => x[a] * x[b])).toBeCloseTo(+(a === b), 12);
        expect(mean(quantiser, (x) => x[a] ** 2 * x[b])).toBeCloseTo(0, 8);
      }
    }
  });

  test('has a fourth moment that rises to 3', () => {
    const fourth = [4, 16, 100].map((size) => mean(withUnitCovariance(optimalQuantiser(1, size)), ([x]) => x ** 4));
    expect(fourth).toEqual(fourth.toSorted());
    expect(fourth[2]).toBeCloseTo(3, 1);
  });
});

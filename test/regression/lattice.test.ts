import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { neighbourSearch } from '../../src/methods/kernel/printed/walk.js';
import { estimateRows } from '../../src/regression/lattice/estimate.js';
import { Lattice, latticeGenerator } from '../../src/regression/lattice/points.js';
import { sum } from '../methods/kernel/models.js';

const cloudOf = (paths: number, dimension: number) =>
  new Lattice(paths, latticeGenerator(paths, dimension), [0.3, 0.8, 0.55]);
const noisyValues = (paths: number) => Float64Array.from({ length: paths }, (_, path) => Math.sin(path * path));

describe('the kernel estimate', () => {
  test.each([
    [1, 40],
    [2, 200],
    [3, 512],
  ])('in %i dimensions matches the sum over all pairs, however its rows are split', (dimension, paths) => {
    const [cloud, values, bandwidth] = [cloudOf(paths, dimension), noisyValues(paths), 0.55];
    const { nodes, generator } = cloud;
    const whole = estimateRows(cloud, values, bandwidth, 0, nodes);
    expect(whole).toHaveLength(nodes ** dimension);
    for (const [index, estimate] of whole.entries()) {
      const node = generator.map((_, axis) => Math.floor(index / nodes ** (dimension - 1 - axis)) % nodes);
      const weights = [...values].map((_, path) =>
        Math.exp(-0.5 * sum(node.map((x, axis) => ((x - cloud.position(path, axis)) / bandwidth) ** 2))),
      );
      // The estimate drops weights below 0.15%.
      expect(Math.abs(estimate - sum(weights.map((w, path) => w * values[path])) / sum(weights))).toBeLessThan(0.004);
    }
    const parts = [estimateRows(cloud, values, bandwidth, 0, 3), estimateRows(cloud, values, bandwidth, 3, nodes)];
    expect(parts.flatMap((part) => [...part])).toEqual([...whole]);
  });

  test('leaves out paths without a value, and gives a node with no neighbours NaN, not zero', () => {
    const cloud = cloudOf(40, 1);
    const estimate = estimateRows(cloud, new Float64Array(40).fill(7).fill(Number.NaN, 10, 20), 0.55, 0, cloud.nodes);
    expect(estimate[13]).toBeNaN();
    expect(estimate[9]).toBeCloseTo(7, 12);
  });
});

test('the search through bins finds the neighbours that a full scan finds', () => {
  const coordinate = fc.integer({ min: -300, max: 300 }).map((x) => x / 97);
  const cases = fc.integer({ min: 1, max: 4 }).chain((dimension) => {
    const point = fc.array(coordinate, { minLength: dimension, maxLength: dimension });
    return fc.tuple(fc.array(point, { minLength: 20, maxLength: 60 }), point, fc.constantFrom(0.1, 0.7, 2.5));
  });
  const matches = fc.property(cases, ([points, centre, radius]) => {
    const { within, nearest } = neighbourSearch(Float64Array.from(points.flat()), centre.length, radius);
    const squares = points.map((point) => sum(point.map((x, axis) => (x - centre[axis]) ** 2)));
    const expected = [...points.keys()].filter((i) => squares[i] <= radius ** 2);
    expect(within(centre).toSorted((a, b) => a - b)).toEqual(expected);
    expect(nearest(centre)).toEqual(points[squares.indexOf(Math.min(...squares))]);
  });
  fc.assert(matches, { seed: 1, numRuns: 200 });
});

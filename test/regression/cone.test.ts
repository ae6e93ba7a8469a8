import fc from 'fast-check';
import { expect, test } from 'vitest';
import { projectOnCone } from '../../src/regression/cone/projection.js';

const vectors = (...rows) => rows.map((row) => Float64Array.from(row));
const inner = (a, b) => a.reduce((total, x, i) => total + x * b[i], 0);

/** The distance from `goal` to the cone of `generators`, by coordinate descent. */
function distanceToCone(generators, goal) {
  const [left, amounts] = [[...goal], generators.map(() => 0)];
  for (let round = 0; round < 200_000 && Math.hypot(...left) > 1e-7; round++) {
    for (const [g, generator] of generators.entries()) {
      const step = Math.max(inner(generator, left) / inner(generator, generator), -amounts[g]);
      amounts[g] += step;
      for (const [i, x] of generator.entries()) left[i] -= step * x;
    }
  }
  return Math.hypot(...left);
}

/** Small whole numbers make ties, repeated columns and more functions than samples common. */
const problems = fc.tuple(fc.integer({ min: 1, max: 12 }), fc.integer({ min: 1, max: 7 })).chain(([samples, size]) => {
  const column = (min) => fc.array(fc.integer({ min, max: 6 }), { minLength: samples, maxLength: samples });
  return fc.tuple(
    fc.array(column(0), { minLength: size, maxLength: size }),
    column(-2),
    fc.integer({ min: 0, max: 7 }),
  );
});

test('the projection meets the Karush-Kuhn-Tucker conditions', () => {
  let bounded = 0;
  const property = fc.property(problems, ([columns, target, bound]) => {
    const weights = [...projectOnCone(vectors(...columns), Float64Array.from(target), bound)];
    const rows = target.map((_, i) => columns.map((column) => column[i]));
    const fit = rows.map((row) => inner(row, weights));
    expect(Math.min(...weights)).toBeGreaterThanOrEqual(0);
    expect(Math.max(...fit)).toBeLessThanOrEqual(bound + 1e-8);

    // The direction of steepest descent must lie in the cone of the active constraints' outward normals.
    const errors = target.map((y, i) => y - fit[i]);
    const descent = columns.map((column) => inner(column, errors));
    const touching = rows.filter((row, i) => fit[i] > bound - 1e-8 && row.some(Boolean));
    const zeroed = weights.flatMap((weight, j) => (weight < 1e-9 ? [weights.map((_, k) => (k === j ? -1 : 0))] : []));
    expect(distanceToCone([...touching, ...zeroed], descent)).toBeLessThan(1e-6);
    if (touching.length > 0) bounded++;
  });
  fc.assert(property, { seed: 7, numRuns: 600 });
  expect(bounded).toBeGreaterThan(100);
});

test('a point of the cone is recovered when a large shift makes the functions nearly equal', () => {
  const xs = Array.from({ length: 50 }, (_, i) => i / 10);
  const columns = vectors(...[1, 2, 3, 4].map((kink) => xs.map((x) => 1e6 + Math.max(x - kink, 0))));
  const target = columns[0].map((x, i) => 0.25 * x + 0.75 * columns[2][i]);
  const weights = projectOnCone(columns, target, 2e6);
  for (const [j, weight] of [0.25, 0, 0.75, 0].entries()) expect(weights[j]).toBeCloseTo(weight, 6);
});

test('the bound holds down a fit that would overshoot every target', () => {
  const [column, target] = vectors([1, 1, 2], [1, 1, 1]);
  expect(projectOnCone([column], target, 10)[0]).toBeCloseTo(2 / 3, 12);
  expect(projectOnCone([column], target, 1)[0]).toBeCloseTo(1 / 2, 12);
});

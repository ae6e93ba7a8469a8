import { expect, test } from 'vitest';
import { radialRules } from '../../../src/regression/expectation/radial-rules.js';

const RULES = 1024;

function estimates(dimension, radii, f) {
  const pairs = radialRules(dimension, radii, RULES, [1e9, 2e9, 3e9, 4e9]);
  const centre = f(Array(dimension).fill(0));
  return Array.from({ length: RULES }, (_, rule) =>
    pairs.reduce((total, { point, weight }) => {
      const z = point.map((column) => column[rule]);
      return total + weight[rule] * (f(z) + f(z.map((x) => -x)) - 2 * centre);
    }, centre),
  );
}

const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const along = (z) => z.reduce((a, b) => a + b) / Math.sqrt(z.length);

test.each([1, 2, 3])('in %i dimensions the rules are unbiased, even for a step or a kink', (dimension) => {
  expect(mean(estimates(dimension, 2, (z) => Number(along(z) > 1)))).toBeCloseTo(0.158655, 2);
  expect(mean(estimates(dimension, 2, (z) => Math.abs(z.at(-1))))).toBeCloseTo(Math.sqrt(2 / Math.PI), 2);
});

test.each([1, 2, 3])('in %i dimensions each rule of eight radii is close for a smooth function', (dimension) => {
  const errors = estimates(dimension, 8, (z) => Math.exp(along(z) / 2)).map((value) =>
    Math.abs(value - Math.exp(1 / 8)),
  );
  // In three dimensions one frame is not even in every direction. As many plain pairs would miss by about 0.04.
  expect(Math.max(...errors)).toBeLessThan(dimension < 3 ? 0.003 : 0.01);
});

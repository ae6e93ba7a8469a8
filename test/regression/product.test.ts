import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { prepareJob } from '../../src/engine/prepare.js';
import { surfaceName, TILE_SIZE } from '../../src/methods/regress-later/layout.js';
import { fixedMeasure, frameOf } from '../../src/methods/regress-later/measure.js';
import { exactGram } from '../../src/methods/regress-later/projection.js';
import { Workbench } from '../../src/methods/regress-later/workbench.js';
import { sourceOf } from '../support/solve.js';

const jobOf = async (nexts: string[], solver) =>
  prepareJob(
    await sourceOf({
      time: { horizon: 1, steps: 1 },
      noise: { a: 'normal', b: 'normal' },
      state: Object.fromEntries(nexts.map((next, i) => ['xy'[i], { initial: 0, range: [-1, 2], next }])),
      maximize: { terminal: 'x' },
      solver: { method: 'regress-later', truncation: false, ...solver },
    }),
  );

/** The mean of the surface after a step, by the midpoint rule with `sides` nodes along the two noises. */
function integrate(bench: Workbench, surface: Float64Array, advance, sides: number[]): number {
  let [total, mass] = [0, 0];
  const weights = new Float64Array(TILE_SIZE);
  for (let first = 0; first < sides[0] * sides[1]; first += TILE_SIZE) {
    for (let row = 0; row < TILE_SIZE; row++) {
      const indices = [(first + row) % sides[0], Math.floor((first + row) / sides[0])];
      const [a, b] = indices.map((index, i) => 14 * ((index + 0.5) / sides[i] - 0.5));
      weights[row] = Math.exp(-(a * a + b * b) / 2);
      for (const [i, x] of advance(a, b).entries()) bench.state[i * TILE_SIZE + row] = x;
    }
    for (const [row, value] of bench.fittedValues(1, surface).entries())
      [total, mass] = [total + weights[row] * value, mass + weights[row]];
  }
  return total / mass;
}

const correlated = {
  nexts: ['x + 0.3 * a', 'y / 2 + 0.2 * a + 0.1 * x * b'],
  advance: (x, y) => (a, b) => [x + 0.3 * a, y / 2 + 0.2 * a + 0.1 * x * b],
  sides: [64, 64],
  tolerance: 1e-6,
};
const cases = {
  monomials: { ...correlated, solver: { basis: { type: 'polynomial', degree: 4 } } },
  "Hermite's polynomials": {
    ...correlated,
    solver: { basis: { type: 'orthonormal', degree: 3 }, measure: 'gaussian' },
  },
  bumps: { ...correlated, solver: { basis: { type: 'radial', centres: 9 } } },
  'cells, under a clamp and a varying deviation': {
    nexts: ['clamp(x + (0.3 + x / 20) * a, -0.9, 1.7)'],
    advance: (x) => (a) => [Math.min(Math.max(x + (0.3 + x / 20) * a, -0.9), 1.7)],
    sides: [16384, 1],
    tolerance: 1e-3,
    solver: { basis: { type: 'local', cells: 7 } },
  },
  'cells in two factors, from the table and beyond it': {
    nexts: ['2 * x + 0.3 * a', 'y + 0.5 * b'],
    advance: (x, y) => (a, b) => [2 * x + 0.3 * a, y + 0.5 * b],
    // The rule's panels end on the cells' edges.
    sides: [168, 280],
    tolerance: 2e-3,
    solver: { basis: { type: 'local', cells: [6, 3] } },
  },
};

describe('closed-form expectations', () => {
  it.each(Object.entries(cases))(
    'equal the integral of any mix of %s',
    async (_, { nexts, advance, sides, tolerance, solver }) => {
      const job = await jobOf(nexts, { ...solver, expectation: 'closed-form' });
      const bench = new Workbench(job);
      const { length, coefficientsAt } = bench.fits.basis.layout;
      const within = (limit: number) => fc.integer({ min: -20 * limit, max: 20 * limit }).map((n) => n / 20);
      const mixes = fc.array(within(1), { minLength: length - coefficientsAt, maxLength: length - coefficientsAt });
      const property = fc.property(mixes, within(2), within(2), (coefficients, x, y) => {
        const surface = Float64Array.from([...frameOf(job, fixedMeasure(job.plan), 1), 1, ...coefficients]);
        const integral = integrate(bench, surface, advance(x, y), sides);
        bench.state.fill(x).fill(y, TILE_SIZE);
        const [value] = bench.decide(0, { [surfaceName(1)]: surface });
        expect(Math.abs(value - integral)).toBeLessThan(tolerance * Math.max(1, Math.abs(integral)));
      });
      fc.assert(property, { seed: 6, numRuns: 8 });
    },
  );
});

describe('the exact Gram matrix', () => {
  it("is the identity for Legendre's polynomials under the uniform measure", async () => {
    const job = await jobOf(correlated.nexts, { basis: { type: 'orthonormal', degree: 3 } });
    const measure = fixedMeasure(job.plan);
    const gram = exactGram(job.plan, { measure, frame: frameOf(job, measure, 1) });
    expect([...gram]).toEqual(Array.from({ length: 100 }, (_, i) => expect.closeTo(Number(i % 11 === 0), 10)));
  });
});

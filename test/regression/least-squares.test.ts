import fc from 'fast-check';
import { expect, test } from 'vitest';
import { factorNormalEquations } from '../../src/regression/least-squares.js';

const dot = (a, b) => a.reduce((total, x, i) => total + x * b[i], 0);

test('the residual is orthogonal to every column, whatever their scales and rank', () => {
  const column = fc.array(fc.integer({ min: -9, max: 9 }), { minLength: 8, maxLength: 8 });
  const property = fc.property(column, column, column, fc.integer({ min: -9, max: 9 }), (a, b, y, power) => {
    const columns = [a.map(() => 1), a.map((x) => x * 10 ** power), a.map(() => 0), b, a.map((x, i) => x - 2 * b[i])];
    const equations = factorNormalEquations(
      columns.flatMap((u) => columns.map((v) => dot(u, v))),
      columns.length,
    );
    const coefficients = Float64Array.from(columns, (u) => dot(u, y));
    equations.solve(coefficients);
    const residual = y.map(
      (value, i) =>
        value -
        dot(
          columns.map((u) => u[i]),
          coefficients,
        ),
    );
    expect(equations.rank).toBeLessThanOrEqual(3);
    for (const u of columns) expect(Math.abs(dot(u, residual))).toBeLessThanOrEqual(1e-9 * Math.sqrt(dot(u, u)));
  });
  fc.assert(property, { seed: 1 });
});

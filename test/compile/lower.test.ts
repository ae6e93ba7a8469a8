import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { roughExp } from '../../src/compile/elementary.js';
import { compileKernel } from '../../src/compile/kernel.js';
import { lower } from '../../src/compile/lower.js';
import { Workspace } from '../../src/compile/workspace.js';
import { apply, constant, input, readTable } from '../../src/formula/expr.js';
import { interpret } from '../../src/formula/interpret.js';
import { normalCdf } from '../../src/formula/scalar-functions.js';
import { NATIVE_BITS, runOn } from '../support/backends.js';

const workspace = new Workspace();
const [x, y] = [input('state', 0), input('state', 1)];

function compiled(formula) {
  return compileKernel(workspace, 'formula', { a: 'real', b: 'real' }, (kernel, { a, b }) => {
    return lower(kernel, [formula], { state: [a, b] })[0];
  });
}

function expectClose(found, exact, relative, absolute = 0) {
  if (Number.isFinite(exact))
    expect(Math.abs(found - exact)).toBeLessThanOrEqual(relative * Math.abs(exact) + absolute);
  else expect(found).toBe(exact);
}

describe('elementary functions', () => {
  const spread = (low, high) => Array.from({ length: 2001 }, (_, i) => low + ((high - low) * i) / 2000);
  test.each([
    ['exp', [...spread(-700, 709.7), ...spread(-1, 1), 710, 1e99, -1e99], 1e-15, 0],
    ['log', [...spread(-740, 230).map(Math.exp), ...spread(0.5, 2), 0, -1], 1e-15, 0],
    ['sin', spread(-1e5, 1e5), 0, 1e-15],
    ['cos', [...spread(-1e5, 1e5), ...spread(-4, 4)], 0, 1e-15],
    ['tanh', [...spread(-30, 30), ...spread(-0.2, 0.2), 1e-300], 2e-15, 0],
    ['normalCdf', [...spread(-36, 9), -1e99, 1e99], 1e-13, 0],
    ['round', [...spread(-500, 500), 0.49999999999999994, 2 ** 52 + 1], 0, 0],
  ])('%s agrees with the scalar function', (name, points, relative, absolute) => {
    const formula = apply(name, x);
    const run = compiled(formula);
    for (const at of points) expectClose(run(at, 0), interpret(formula, { state: [at] }), relative, absolute);
  });

  test('the rough exponential is good to 1e-8, exact at 0, and huge where it should overflow', () => {
    const run = compileKernel(workspace, 'rough', { a: 'real' }, (kernel, { a }) => roughExp(a, kernel.vec(3)));
    for (const at of [...spread(-700, 700), ...spread(-1, 1)]) expectClose(run(at), 3 * Math.exp(at), 1e-8);
    expect([run(0), run(-1e9), run(1e9) > 1e307, run(Number.NaN)]).toEqual([3, 0, true, Number.NaN]);
  });

  test('normalCdf meets tabulated values', () => {
    expectClose(normalCdf(0.5), 0.6914624612740131, 1e-15);
    expectClose(normalCdf(-1), 0.15865525393145707, 1e-14);
    expectClose(normalCdf(-6), 9.86587645037698e-10, 1e-14);
  });

  test('powers keep signs, zeros and whole numbers', () => {
    const run = compiled(apply('pow', x, y));
    for (const base of [-3, -0.5, 0, 0.3, 1, 2, 10]) {
      for (const power of [-3, -0.5, 0, 1, 2, 2.5, 7]) {
        expectClose(
          run(base, power),
          base ** power,
          Number.isInteger(base) && Number.isInteger(power) && power > 0 ? 0 : 1e-14,
        );
      }
    }
  });
});

describe('compiled formulas', () => {
  const tables = ['step', 'linear', 'index'].map((interpolation) => ({
    name: interpolation,
    interpolation,
    xs: [0, 1, 2, 3, 4],
    ys: [4, -1, 0.5, 8, 2],
  }));
  // These are exact on both sides, so results must be equal, NaN included.
  const unary = ['neg', 'abs', 'sqrt', 'floor', 'ceil', 'round', 'not'];
  const binary = ['add', 'sub', 'mul', 'mod', 'min', 'max', 'lt', 'le', 'eq', 'ne', 'and', 'or'];
  const number = fc.integer({ min: -8, max: 8 }).map((halves) => halves / 2);
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 6, depthSize: 'large' },
      fc.oneof(fc.constantFrom(x, y, apply('div', 1, x)), number.map(constant)),
      fc.tuple(fc.constantFrom(...unary), tie('formula')).map((args) => apply(...args)),
      fc.tuple(fc.constantFrom(...binary), tie('formula'), tie('formula')).map((args) => apply(...args)),
      fc.tuple(tie('formula'), tie('formula'), tie('formula')).map((args) => apply('if', ...args)),
      fc.tuple(fc.constantFrom(...tables), tie('formula')).map((args) => readTable(...args)),
    ),
  }));

  test('equal the interpreter on random graphs', () => {
    const property = fc.property(formula, fc.array(fc.tuple(number, number), { minLength: 12 }), (root, points) => {
      const run = compiled(root);
      for (const state of points) expect(run(...state) + 0).toBe(interpret(root, { state }) + 0);
    });
    fc.assert(property, { seed: 1, numRuns: 600 });
  });

  /** One kernel for all the formulas, because each native one takes a build. */
  function valuesOf(roots, points) {
    const out = workspace.allocate(roots.length);
    const run = compileKernel(workspace, 'formulas', { a: 'real', b: 'real' }, (kernel, { a, b }) => {
      for (const [i, value] of lower(kernel, roots, { state: [a, b] }).entries()) kernel.storeLane(out, i, value);
    });
    return points.map((state) => {
      run(...state);
      return [...workspace.doubles(out, roots.length)];
    });
  }

  test.each(NATIVE_BITS)('have the same bits in native code of %s bits, elementary functions included', (bits) => {
    const elementary = ['exp', 'log', 'sin', 'cos', 'tanh', 'normalCdf'].map((name) => apply(name, x));
    const roots = [...fc.sample(formula, { seed: 3, numRuns: 12 }), ...elementary, apply('pow', x, y)];
    const value = fc.oneof(number, fc.double({ min: -750, max: 750 }), fc.double());
    const points = fc.sample(fc.tuple(value, value), { seed: 4, numRuns: 500 });
    const expected = valuesOf(roots, points);
    runOn(bits);
    expect(valuesOf(roots, points)).toEqual(expected);
  });

  test('a NaN passes through min, max and comparisons, but not out of a branch not taken', () => {
    const nan = apply('log', x);
    for (const op of ['min', 'max', 'lt', 'and']) expect(compiled(apply(op, apply('sqrt', y), nan))(-1, 1)).toBeNaN();
    expect(compiled(apply('if', y, 3, apply('max', apply('sqrt', y), nan)))(-1, 1)).toBe(3);
  });
});

test('values hoisted out of nested loops survive them', () => {
  const run = compileKernel(workspace, 'loops', { count: 'int', scale: 'real' }, (kernel, { count, scale }) => {
    const total = kernel.variable(0);
    kernel.loop(0, count, 1, (i) => {
      kernel.loop(i, -1, -1, (j) => total.set(total.get().add(scale.mul(scale).mul(i.toVec()).add(j.toVec()))));
    });
    kernel.unrolled(7, 1, 3, (i) => total.set(total.get().add(i.toVec())));
    return total.get();
  });
  expect(run(0, 2)).toBe(21);
  expect(run(4, 2)).toBe(21 + 4 * (2 + 6 + 12) + (1 + 3 + 6));
});

import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { derivative } from '../../src/formula/derivative.js';
import { input } from '../../src/formula/expr.js';
import { topological } from '../../src/formula/graph.js';
import { interpret, interpreter } from '../../src/formula/interpret.js';
import { sorted } from '../../src/formula/values.js';
import { evaluate, graphOf, modelOf, refusal } from '../model/support.js';

describe('a formula', () => {
  test.each([
    ['-2^2', -4],
    ['2^3^2', 512],
    ['2^-1 * 3', 1.5],
    ['2 * -3 + 1', -5],
    ['8 / 4 / 2 - 1 - 1', -1],
    ['1 + 2 * 3 > 6', 1],
    ['3 >= 4 or 1 and 0', 0],
    ['not 1 > 2 and 2 != 3', 1],
    ['1.5e2 + .5', 150.5],
    ['mod(-1, 7) + round(-2.5)', 3],
    ['clamp(5, 0, 2) + max(1, 7, 3)', 9],
    ['T / dt', 4],
    ['sum(v) + prod(v) + mean(v) + dot(v, v)', 28],
    ['max(v) - min(v)', 2],
    ['sort(v)', 1, 2, 3],
    ['max(v, 2) * [1, 10, 100]', 3, 20, 200],
    ['linspace(1, 2, 3)', 1, 1.5, 2],
    ['matvec([[1, 0, 0], [1, 1, 2]], v)', 3, 8],
    ['[[1, 2], [3, 4]][x + 1][x]', 3],
    ['v[x + 2] + [5, 6][x + 1]', 8],
    ['if(x == 0, 1, log(x - 1))', 1],
    ['if(0, v[9], 2)', 2],
  ])('%s', async (formula, ...expected) => {
    expect(await evaluate(formula)).toEqual(expected);
  });

  test.each([
    'min(log(x - 1), 0)',
    'clamp(log(x - 1), 0, 1)',
    'log(x - 1) > 0',
    '0 * log(x - 1)',
    'sort([1, log(x - 1), 2])[0]',
    'v[x + 3]',
    'v[x - 1]',
    'v[x + 0.5]',
    '[1, 2][x + 2]',
  ])('%s is NaN', async (formula) => {
    expect(await evaluate(formula)).toEqual([Number.NaN]);
  });

  test('may use a parameter named like a function or a property of objects', async () => {
    const parameters = { mean: 10, step: 2, constructor: 1, σ: 3 };
    expect(await evaluate('mean + mean(v) + step + constructor + σ', 0, [3, 1, 2], { parameters })).toEqual([18]);
  });

  test('builds a definition once, however often it is used', async () => {
    const define = Object.fromEntries(
      Array.from({ length: 60 }, (_, i) => [`d${i}`, i < 59 ? `d${i + 1} + d${i + 1}` : 'x']),
    );
    const { terms } = await modelOf({ define, maximize: { terminal: 'd0' } });
    expect(topological([terms.terminal])).toHaveLength(60);
    expect(interpret(terms.terminal, { state: [1] })).toBe(2 ** 59);
  });

  test('may be a sum of many thousand terms', async () => {
    expect(await evaluate(Array(20_000).fill('x').join(' + '), 1)).toEqual([20_000]);
  });

  test('of arbitrary tokens is built or refused, and never crashes', async () => {
    const tokens = 'x v 1 0 2.5 ( ) [ ] , + - * ^ < == and not if max sort linspace matvec dot . " t'.split(' ');
    const texts = fc.array(fc.constantFrom(...tokens), { maxLength: 9 }).map((parts) => parts.join(' '));
    const property = fc.asyncProperty(texts, async (text) => {
      await graphOf(text).catch(async (error) =>
        expect(await refusal(Promise.reject(error))).toMatch(/^model.yaml:\d+:\d+/),
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test('the sorting network sorts vectors of any length', () => {
  const property = fc.property(fc.array(fc.integer(), { minLength: 1, maxLength: 70, size: 'max' }), (state) => {
    const network = sorted(state.map((_, i) => input('state', i)));
    expect(interpreter(network)({ state })).toEqual(state.toSorted((a, b) => a - b));
  });
  fc.assert(property, { seed: 1 });
});

describe('a derivative', () => {
  const curves = {
    line: { points: '[[0, 1], [1, 3], [2, 2]]', interpolation: 'linear' },
    stair: { points: '[[0, 1], [1, 3]]' },
  };

  test.each([
    'x * exp(-x) / (1 + x^2)',
    'abs(x)^v[0] + 2^x + (x^2 + 1)^x',
    'log(x^2) + sqrt(3 - x) - tanh(x) * normalCdf(2 * x)',
    'sin(x) * cos(v[1] * x) + mod(7 * x, x + 4) + floor(x)',
    'min(x, 1) + max(x^2, 2) + clamp(x, 0, 2) + if(x > 1, x^3, -x)',
    'line(x) * stair(x) + sort(v * x)[0]',
  ])('of %s matches a central difference', async (formula) => {
    const roots = await graphOf(formula, 3, { curves });
    const at = (node, x) => interpret(node, { state: [x, 3, 1, 2] });
    const [slope] = derivative(roots, 'state', 0);
    for (const x of [-0.7, 0.3, 1.3, 2.6])
      expect(at(slope, x)).toBeCloseTo((at(roots[0], x + 1e-6) - at(roots[0], x - 1e-6)) / 2e-6, 6);
  });

  test('is a constant where the graph shows it', async () => {
    const first = derivative(await graphOf('[exp(v[0]) / v[1], x * v[0] + (x > 1), x^2]'), 'state', 0);
    expect(first[0].is(0)).toBe(true);
    expect(derivative(first, 'state', 0).map((node) => node.isConstant && node.value)).toEqual([0, 0, 2]);
  });
});

import { describe, expect, test } from 'vitest';
import { load, loadText, refusal } from '../support.js';

const HEAD = 'parameters: {forward: 1}\ntime: {horizon: 1, steps: 4}\nmaximize: {stop: 1}\n';

describe('an error points', () => {
  test('at the word, with file, line, column, key, cause and remedy', async () => {
    expect(await refusal(loadText(`${HEAD}define:\n  price: foward * exp(2)\n`))).toBe(
      [
        'model.yaml:5:10  define.price: unknown name "foward". Did you mean "forward"?',
        '  price: foward * exp(2)',
        '         ^^^^^^',
      ].join('\n'),
    );
  });

  test.each([
    ['a folded block', 'define:\n  a: > # oops\n    1 +\n\n    2 * oops\n', '8:9'],
    ['a plain formula on two lines', 'define:\n  a: 1 +\n    2 * oops\n', '6:9'],
    ['quotes with escapes', 'define:\n  a: "1 +\\n\\t2 * oops"\n', '5:18'],
    ['a list', 'define:\r\n  a: [1, 2 * oops]\r\n', '5:14'],
  ])('into %s', async (_, text, place) => {
    const [first, line, carets] = (await refusal(loadText(HEAD + text))).split('\n');
    expect(first).toContain(`model.yaml:${place} `);
    expect([...line].filter((_, i) => carets[i] === '^').join('')).toBe('oops');
  });

  test('into the override that gave the value or the key', async () => {
    expect(await refusal(loadText(HEAD, ['maximize.stop=2 * oops']))).toMatch(
      /^--set {2}maximize.stop: .*\n {2}maximize.stop=2 \* oops\n {20}\^{4}$/,
    );
    expect(await refusal(loadText(HEAD, ['tme.steps=2']))).toMatch(
      /Did you mean "time"\?\n {2}tme.steps=2\n {2}\^{3}$/,
    );
  });
});

const bomb = Array.from({ length: 30 }, (_, i) => `  a${i}: &a${i} [${i === 0 ? 1 : `*a${i - 1}, *a${i - 1}`}]`).join(
  '\n',
);

test.each([
  ['', 'the file is empty'],
  ['date,price', 'this is not a model'],
  [`${HEAD}---\n${HEAD}`, 'a second YAML document'],
  [`${HEAD}define:\n\ta: 1`, 'Indent with spaces'],
  [`${HEAD}define:\n  a: 1\n  a: 2`, ':6:3  define: "a" is given twice'],
  [`${HEAD}define: {a: max(1, 2)}`, 'Put the whole formula in quotes'],
  [`${HEAD}track: [v[0], 1]`, 'Put the whole formula in quotes'],
  [`${HEAD}define:\n  a:`, 'define.a: the value is missing'],
  [`${HEAD}define: {a: [1,000, 2,000]}`, 'splits a number at its comma'],
  [`${HEAD}define:\n  a: 1 000`, 'no separators'],
  [`${HEAD}define:\n  a: - 1`, 'Remove the space after the minus sign'],
  [`${HEAD}define:\n\u00a0\u00a0a:\u00a0oops`, 'define.a: unknown name "oops"'],
  [`${HEAD}allowed: true`, 'Write 1.'],
  [`// Saved today\n${HEAD}`, 'Start a comment with #'],
  [`${HEAD}curves: {f: {points: [[2027-02-30, 1]]}}`, 'no such day'],
  [`${HEAD}define: {__proto__: 1}`, 'reserved'],
  [`${HEAD}define: !!js/function x`, 'not valid YAML'],
  [`${HEAD}define: &a {b: *a}`, 'no finished anchor'],
  [`${HEAD}define:\n${bomb}`, 'aliases expand the file'],
  [`${HEAD}define: ${'['.repeat(5000)}`, 'model.yaml:4:'],
])('bad YAML %#', async (text, message) => {
  expect(await refusal(loadText(text))).toContain(message);
});

const gbm = { initial: 1, process: 'gbm', growth: 0, volatility: 0.2 };
const state = (x, others = {}) => ({ state: { x: { ...gbm, ...x }, ...others } });
const formula = (a) => ({ define: { a } });
const axis = (level) => ({ regimes: { level: { from: 0, to: 4, initial: 0, ...level } } });
const pair = (a, b, value) => ({ between: [a, b], value });
const three = state({}, { y: gbm, z: gbm });
const calendar = (time) => ({ time: { start: '2027-04-01', end: '2027-05-01', step: '1d', ...time } });
const chain = Object.fromEntries(Array.from({ length: 3000 }, (_, i) => [`a${i}`, i < 2999 ? `a${i + 1}` : 1]));

test.each([
  [{ regime: {} }, 'unknown key "regime". Did you mean "regimes"?'],
  [{ minimize: { stop: 1 } }, 'both maximize and minimize'],
  [{ maximize: undefined }, 'nothing to optimise'],
  [formula('1 +'), 'ends too soon'],
  [formula('2 ** x'), 'Write ^ for a power'],
  [formula('0 < x < 1'), 'cannot be chained'],
  [formula('t < 2027-06-01'), 'would be read as a subtraction'],
  [formula('exp(1, 2)'), 'Write exp(x)'],
  [formula('ln(x)'), 'Did you mean "log"?'],
  [formula('x(2)'), '"x" is not a function'],
  [formula('toString'), 'unknown name "toString"'],
  [formula('[1, 2] + [1, 2, 3]'), 'a vector of 2 and a vector of 3'],
  [formula('[1, 2][2]'), 'from 0 to 1'],
  [formula([[1, 2], [3]]), 'Give items of one size'],
  [{ define: { a: 'b', b: 'c + 1', c: 'a' } }, 'a -> b -> c -> a'],
  [{ parameters: { d: 'dt' }, time: { horizon: 'd', steps: 2 } }, 'depends on itself'],
  [{ parameters: { p: '1 / 0' } }, 'comes to Infinity'],
  [{ parameters: { t: 1 } }, '"t" is a built-in name'],
  [{ parameters: { x: 1 } }, 'already declared at parameters.x'],
  [{ parameters: { 'gas-price': 1 } }, 'cannot be used in a formula'],
  [{ noise: { w: 'normal' }, ...formula('2 * w'), maximize: { running: 'a' } }, '"a" depends on a noise'],
  [{ ...axis({}), maximize: { running: 'to.level' } }, 'only in switch and allowed'],
  [{ controls: { u: { min: 0, max: 1 } }, maximize: { terminal: 'u' } }, '"u" is a control'],
  [{ controls: { u: { min: 1, max: 0 } } }, '0 is below min'],
  [{ controls: { u: { min: 1, values: [1] } } }, 'or else values'],
  [state({ initial: 'x' }), '"x" is a random factor'],
  [state({ initial: [1, 2] }), 'give x a size'],
  [state({ size: 3, volatility: [1, 2] }), 'x has size 3'],
  [state({ size: 2 }), 'a single number is needed'],
  [state({ growth: undefined }), 'state.x.growth: this key is missing'],
  [state({ drift: 1 }), 'another kind of dynamics'],
  [state({ volatility: -1 }), 'cannot be negative'],
  [state({ range: [2, 1] }), '2 is not below 1'],
  [
    state({
      size: 2,
      correlation: [
        [1, 0.5],
        [0.4, 1],
      ],
    }),
    'symmetric',
  ],
  [{ noise: { w: 'uniform' }, state: { x: { initial: 0, drift: 0, diffusion: { w: 1 } } } }, 'needs a normal noise'],
  [{ ...three, correlation: [pair('x', 'y', 1.1)] }, 'from -1 to 1'],
  [{ ...three, correlation: [pair('x', 'y', 0), pair('y', 'x', 0)] }, 'given twice'],
  [{ ...three, correlation: [pair('x', 'y', 0.9), pair('y', 'z', 0.9)] }, 'x, y and z cannot all hold'],
  [{ ...three, correlation: [pair('x', 'w', 0.9)] }, 'unknown factor "w"'],
  [axis({ initial: 0.4 }), '0.4 is not on the grid, 0 to 4 in steps of 1. The nearest point is 0.'],
  [axis({ final: 5 }), '5 is not on the grid'],
  [axis({ step: 0.3 }), 'Use step: 0.1.'],
  [axis({ moves: [-1.5, 0, 0.75] }), 'a move of -1.5 is not a multiple of the step, 1. Use step: 0.25.'],
  [axis({ moves: 'dwn' }), 'Did you mean "down"?'],
  [{ time: { horizon: 1, steps: 0 } }, 'at least 1'],
  [{ time: { horizon: -1, steps: 1 } }, 'above 0'],
  [{ time: { horizon: 'infinite' } }, 'Remove terminal'],
  [{ time: { horizon: 'infinite' }, ...formula('dt') }, 'continuous time has no steps'],
  [calendar({ start: '2027-02-30' }), 'is not a date'],
  [calendar({ end: '2027-04-01' }), 'after the start'],
  [calendar({ step: '1w' }), 'end on 2027-05-06'],
  [calendar({ step: '1mo' }), 'one fixed length'],
  [calendar({ steps: 30 }), 'take the place of steps'],
  [calendar({ step: '1s' }), 'limit of 1,000,000'],
  [{ time: { horizon: 1, steps: 1e6, substeps: 1e6 } }, 'over the limit'],
  [state({ size: 1e9 }), 'at most 2,000'],
  [axis({ to: 1e12 }), 'limit of 1,000,000'],
  [formula(`${'('.repeat(10_000)}1${')'.repeat(10_000)}`), 'nested over 200 deep'],
  [formula(`x${'[0]'.repeat(20_000)}`), 'nested over 1,000 deep'],
  [formula('linspace(0, 1, 1e10)'), '3,000,000 operations'],
  [{ define: chain }, 'nested over 1,000 deep'],
])('bad model %#', async (sections, message) => {
  const text = await refusal(load(sections));
  expect(text).toContain(message);
  expect(text).toMatch(/^model.yaml:\d+:\d+ {2}\S+: .*\n.*\n +\^+$/);
});

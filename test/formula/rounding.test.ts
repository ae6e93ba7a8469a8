import { expect, test } from 'vitest';
import { topological } from '../../src/formula/graph.js';
import { interpret, interpreter } from '../../src/formula/interpret.js';
import { timeAt } from '../../src/model/model.js';
import { moveInputs } from '../../src/model/moves.js';
import { modelOf } from '../model/support.js';

/** The formula's value for every move on a grid of 31 points, `unit` apart, that starts at `offset` units. */
async function overAllMoves(formula, unit, offset) {
  const from = `${offset} * unit`;
  const { axes, terms } = await modelOf({
    parameters: { unit },
    regimes: { a: { from, to: `${from} + 30 * unit`, step: 'unit', initial: from } },
    maximize: { switch: formula },
  });
  const evaluate = interpreter([terms.switch]);
  return Array.from({ length: 31 * 31 }, (_, i) => evaluate(moveInputs(axes, Math.floor(i / 31), i % 31))[0] + 0);
}

test.each([
  'to.a - a <= unit',
  'to.a - a - 3 * unit < 0',
  'to.a == a + 2 * unit',
  'to.a != max(a - unit, 0)',
  'a >= 3 * unit and to.a <= 7 * unit',
  'change.a + change.a + change.a > 9 * unit',
  'change.a <= if(a > 5 * unit, 1e30, 7 * unit)',
  'change.a < min(1e30, 30 * unit - a)',
  'floor(a / unit) + 100 * ceil((to.a - a) / (2 * unit))',
  'mod(a, 3 * unit) == 0',
])('on a decimal grid, %s comes out as on a whole one', async (formula) => {
  for (const offset of [0, 100_000]) {
    const exact = await overAllMoves(formula, 1, offset);
    for (const unit of [0.1, 0.07, '1 / 3']) expect(await overAllMoves(formula, unit, offset)).toEqual(exact);
  }
});

test('every date of a year meets a condition on t that names it', async () => {
  const days = 'linspace(0, 364, 365) / 365';
  const { time, terms } = await modelOf({
    time: { start: '2027-01-01', end: '2028-01-01', step: '1d' },
    maximize: { running: `sum(t > ${days}) + 1000 * sum(t == ${days}) + 10000 * floor(t * 365)` },
  });
  const evaluate = interpreter([terms.running]);
  for (let n = 0; n < 365; n++) expect(evaluate({ t: [timeAt(time, n)] })).toEqual([n + 1000 + 10_000 * n]);
});

test('an infinite limit and a NaN keep their meaning', async () => {
  const regimes = { a: { from: 0, to: 1, step: 0.1, initial: 0 } };
  const at = async (running, a) =>
    interpret((await modelOf({ regimes, maximize: { running } })).terms.running, { level: [a] });
  expect([await at('a < 1 / a', 0), await at('a == 1 / a', 0), await at('a <= log(a - 1)', 0)]).toEqual([1, 0, NaN]);
});

test('conditions on the state, or on whole numbers, stay as written', async () => {
  const regimes = { a: { from: 0, to: 3, initial: 0 } };
  for (const allowed of ['x <= 0.1 * a', 'to.a == max(a - 1, n)']) {
    const nodes = topological([(await modelOf({ regimes, allowed })).allowed]);
    expect(nodes.filter((node) => node.op === 'abs')).toEqual([]);
  }
});

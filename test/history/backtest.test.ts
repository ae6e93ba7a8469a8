import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { backtest } from '../../dist/src/index.js';
import {
  days,
  discounts,
  file,
  market,
  priceOn,
  prices,
  RATE,
  replayed,
  STEPS,
  seen,
  shock,
  solved,
  store,
} from './market.js';
import { DAY, dateOf, folder, historyFile } from './support.js';

describe('a store', async () => {
  const run = await solved(store);
  const result = await backtest(run, file, { observe: 'price', report: join(folder, 'report.html') });
  const cashOf = (change, n) => (change === 0 ? 0 : -change * seen(n) - 0.1);

  test('each decision is what the policy says at the last price, and is paid at that price', () => {
    let [stock, total] = [0, 0];
    for (const [n, decision] of result.decisions.entries()) {
      const state = { shock: Math.log(seen(n) / 10) - 0.2 * Math.sin(30 * 6 * n * DAY), stock };
      const { regime } = run.decide(n, state);
      const cash = cashOf(regime.stock - stock, n);
      expect(decision).toMatchObject({ date: dateOf(6 * n), regime, stop: false, cash: expect.closeTo(cash, 9) });
      [stock, total] = [regime.stock, total + cash * discounts(n)];
    }
    expect(result.decisions.filter(({ cash }) => cash !== 0).length).toBeGreaterThan(2);
    expect(result.total).toBeCloseTo(total + 0.9 * stock * seen(STEPS) * discounts(STEPS), 9);
    expect(result.warnings).toEqual([]);
  });

  test('foresight is the best of all sequences of moves', () => {
    const best = (n, stock) => {
      if (stock < 0 || stock > 3) return -Infinity;
      if (n === STEPS) return 0.9 * stock * seen(n) * discounts(n);
      return Math.max(...[-2, 0, 1].map((change) => cashOf(change, n) * discounts(n) + best(n + 1, stock + change)));
    };
    expect(result.foresight).toBeCloseTo(best(0, 0), 9);
    expect(result.foresight).toBeGreaterThan(result.total);
  });

  test('the report draws the price, the level and the cash', () => {
    const titles = readFileSync(join(folder, 'report.html'), 'utf8').match(/<h3>[^<]*history[^<]*/g);
    expect(titles.join()).toMatch(/price, and the decisions.*stock on.*Cash so far/);
  });

  test.each([
    ['leaves the fitted region', days, prices.map((price, i) => (i > 20 ? 9 * price : price)), /outside the region/],
    ['starts elsewhere', days, prices.with(0, 11), /does not start at the model's initial state: shock is 0.095/],
    ['ends early', days.slice(0, 20), prices, /3 of the 9 dates have no recent row/],
  ])('warns of a history that %s', async (_, on, price, warning) => {
    const { warnings } = await backtest(run, historyFile(on, { price }), { observe: 'price' });
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });

  test('refuses a history that starts late', async () => {
    const late = historyFile(days.slice(1), { price: prices });
    await expect(backtest(run, late, { observe: 'price' })).rejects.toThrow(/no value of price at or before/);
  });
});

test('with hidden factors, later rows change no earlier decision, and trades are at the observed prices', async () => {
  const slow = { initial: 1, process: 'gbm', growth: 0, volatility: 0.3 };
  const run = await solved({ ...store, state: { shock, slow }, define: { price: '10 * slow * exp(shock)' } });
  const changed = historyFile(days, { price: prices.map((price, i) => (days[i] > 24 ? 0.8 * price : price)) });
  const [one, other] = [
    await backtest(run, file, { observe: 'price' }),
    await backtest(run, changed, { observe: 'price' }),
  ];
  expect(other.decisions.slice(0, 5)).toEqual(one.decisions.slice(0, 5));
  expect(other.total).not.toBe(one.total);
  expect(one.foresight).toBeCloseTo((await replayed(store)).foresight, 9);
});

test('an option ends where it is exercised, and foresight exercises on the best date', async () => {
  const put = { ...market, define: { price: '10 * exp(shock)' }, maximize: { stop: 'max(13 - price, 0)' } };
  const { total, foresight, decisions } = await replayed(put);
  const worth = (n) => Math.max(13 - seen(n), 0) * discounts(n);
  expect(decisions.map(({ stop }) => stop)).toEqual([...Array(decisions.length - 1).fill(false), true]);
  expect(total).toBeCloseTo(worth(decisions.length - 1), 9);
  expect(foresight).toBeCloseTo(Math.max(...Array.from({ length: STEPS + 1 }, (_, n) => worth(n))), 9);
});

test('a running cost sees a price at each substep, and foresight is then the least cost', async () => {
  const { total, foresight } = await replayed({
    ...market,
    time: { ...market.time, substeps: 6 },
    regimes: { spot: { from: 0, to: 1, initial: 0 } },
    minimize: { running: '365 * if(spot, price, 10)' },
  });
  const cost = (n, priceAt) =>
    [0, 1, 2, 3, 4, 5].reduce((sum, k) => sum + priceAt(6 * n + k) * Math.exp(-RATE * (6 * n + k) * DAY), 0);
  const least = Array.from({ length: STEPS }, (_, n) =>
    Math.min(
      cost(n, priceOn),
      cost(n, () => 10),
    ),
  );
  expect(foresight).toBeCloseTo(
    least.reduce((a, b) => a + b),
    8,
  );
  expect(total).toBeGreaterThanOrEqual(least.reduce((a, b) => a + b) - 1e-8);
});

test('weekly rows that end their week warn of a look ahead, and of being coarser than daily decisions', async () => {
  const weekly = join(folder, 'weekly.csv');
  const rows = Array.from({ length: 10 }, (_, week) => `${dateOf(7 * week)},${10 + (week % 3)}`);
  writeFileSync(weekly, ['Week ending,price', ...rows].join('\n'));
  const run = await solved({ ...store, time: { start: dateOf(0), end: dateOf(12), step: '1d' } });
  const { warnings } = await backtest(run, weekly, { observe: 'price' });
  expect(warnings).toContainEqual(expect.stringMatching(/may see prices that came later/));
  expect(warnings).toContainEqual(expect.stringMatching(/7 decisions apart/));
});

/** A small market and its history, for backtests. */
import { backtest, solve } from '../../dist/src/index.js';
import { DAY, dateOf, historyFile, normals, ouStep, walk, weekdays } from './support.js';

export const STEPS = 8;
export const RATE = 0.5;
export const days = weekdays(50);
const z = normals(1);
export const prices = walk(days, 0, (x, years) => ouStep(x, years, { speed: 20, sigma: 1 }, z())).map(
  (x) => 10 * Math.exp(x),
);
export const file = historyFile(days, { price: prices });
export const priceOn = (day) => prices[days.findLastIndex((other) => other <= day)];
/** Decisions are six days apart, so some fall on a weekend. */
export const [seen, discounts] = [(n) => priceOn(6 * n), (n) => Math.exp(-RATE * 6 * n * DAY)];

export const shock = { initial: 0, process: 'ou', reversion: 20, mean: 0, volatility: 1 };
export const market = {
  time: { start: dateOf(0), end: dateOf(6 * STEPS), step: '6d', discountRate: RATE },
  state: { shock },
  define: { price: '10 * exp(shock + 0.2 * sin(30 * t))' },
  solver: { paths: 2000 },
  evaluate: { paths: 0 },
};
export const store = {
  ...market,
  regimes: { stock: { from: 0, to: 3, initial: 0, moves: [-2, 0, 1] } },
  maximize: { switch: '-change.stock * price - 0.1', terminal: '0.9 * stock * price' },
};
export const solved = (model) => solve(model, { place: { threads: 1 } });
export const replayed = async (model, history = file) => backtest(await solved(model), history, { observe: 'price' });

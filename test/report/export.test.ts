import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { solve } from '../../dist/src/index.js';
import { scratchFolder, switchyard } from '../support/cli.js';

const folder = scratchFolder();
const read = (run, table) => parse(readFileSync(join(run, `${table}.csv`)), { columns: true, cast: true });
const sum = (values) => values.reduce((total, value) => total + value, 0);

// What is left at the end is worth 20 a unit, so on the last day it pays to buy below 19 and to sell above 21.
const storage = {
  time: { start: '2027-04-01', end: '2027-04-05', step: '1d' },
  curves: {
    forward: {
      points: [
        ['2027-04-01', 18],
        ['2027-04-03', 20],
      ],
    },
  },
  state: { shock: { initial: 0, drift: 0, volatility: 1 } },
  regimes: { level: { from: 0, to: 20, step: 10, initial: 10, moves: [-10, 0, 10] } },
  define: { price: 'forward(t) * exp(shock)' },
  maximize: { switch: '-change.level * price - abs(change.level)', terminal: '20 * level' },
  track: ['price'],
  solver: { paths: 4000 },
  evaluate: { paths: 4000, varianceReduction: 'none', samplePaths: 3 },
};
const out = join(folder, 'storage');
const { result } = await solve(storage, { out, place: { threads: 1 }, sensitivities: ['forward'] });
const exported = switchyard(['export', out, '--paths', '5']);

test('trigger prices on the last day are the value of the stock, less and plus the fee', () => {
  expect(exported.stderr).toBe('');
  const triggers = read(out, 'triggers').filter(({ date }) => date === '2027-04-04');
  expect(triggers.map(({ level, price, below, above }) => [level, price, below, above])).toEqual([
    [0, expect.closeTo(19, 4), 'level to 10', 'stay'],
    [10, expect.closeTo(19, 4), 'level to 20', 'stay'],
    [10, expect.closeTo(21, 4), 'stay', 'level to 0'],
    [20, expect.closeTo(21, 4), 'stay', 'level to 10'],
  ]);
});

test("the schedule's cash adds up to the policy's value, and its changes to the last level", () => {
  const schedule = read(out, 'schedule');
  expect(schedule.map(({ date }) => date)).toEqual([1, 2, 3, 4, 5].map((day) => `2027-04-0${day}`));
  expect(sum(schedule.map((row) => row['discounted cash']))).toBeCloseTo(result.policy.value, 8);
  expect(10 + sum(schedule.map((row) => row['change.level']))).toBeCloseTo(schedule[4].level, 8);
});

test('quantiles of a Brownian motion are those of the normal distribution', () => {
  const { p5, p50, p95 } = read(out, 'quantiles').find(({ name, step }) => name === 'shock' && step === 4);
  const deviation = Math.sqrt(4 / 365);
  for (const error of [p5 / deviation + 1.645, p50 / deviation, p95 / deviation - 1.645])
    expect(Math.abs(error)).toBeLessThan(0.15);
});

test('more sample paths than the run kept begin with those it kept, and obey the model', () => {
  const paths = read(out, 'paths');
  expect(paths).toHaveLength(5 * 5);
  for (const [i, { step, level, price, 'discounted cash': cash }] of paths.entries()) {
    const change = level - (step === 0 ? 10 : paths[i - 1].level);
    expect(cash).toBeCloseTo(step === 4 ? 20 * level : -change * price - Math.abs(change), 8);
  }
  switchyard(['export', out, 'paths', '--out', folder]);
  expect(read(folder, 'paths')).toEqual(paths.slice(0, 3 * 5));
});

test('deltas carry the dates of the curve', () => {
  const rows = result.sensitivities.map(({ date, value }) => ({
    name: 'forward',
    date,
    delta: expect.closeTo(value, 9),
  }));
  expect(rows).toHaveLength(2);
  expect(read(out, 'deltas')).toMatchObject(rows);
});

test("a put's last trigger is where exercise is worth the European put", async () => {
  const run = join(folder, 'put');
  const set = { 'time.steps': 2, 'solver.paths': 200_000, 'evaluate.paths': 0 };
  await solve('examples/american-put.yaml', { set, out: run, place: { threads: 1 } });
  switchyard(['export', run, 'triggers']);
  const [trigger] = read(run, 'triggers');
  expect(trigger).toMatchObject({ step: 1, below: 'stop', above: 'continue' });
  // The root of 40 - S = Black-Scholes put (S, strike 40, rate 0.06, volatility 0.2, half a year).
  expect(Math.abs(trigger.stock - 36.557)).toBeLessThan(0.3);
  expect(switchyard(['export', run, 'deltas'])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/--sensitivity/),
  });
});

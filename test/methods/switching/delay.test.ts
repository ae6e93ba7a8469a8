import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { decideAll, pointReader } from '../../../src/api/decide.js';
import { FittedPolicy } from '../../../src/engine/fitted-policy.js';
import { readPoints } from '../../../src/model/points.js';
import { encodeJob } from '../../../src/stage/codec.js';
import { solve } from '../../support/solve.js';

const PRICES = [1, 5, 2, 9, 7, 8];

const twoPlants = (delays, terms = {}) => ({
  parameters: { prices: PRICES },
  time: { horizon: 6, steps: 6, discountRate: 0.1 },
  regimes: { plant: { size: 2, from: 0, to: [2, 1], initial: [0, 1], delay: delays } },
  maximize: {
    running: 'dot([1, 1.3], plant) * (prices[n] - 1.5 * sum(plant))',
    switch: '-0.4 - dot([1, 2], abs(change.plant))',
    terminal: 'plant[0] - 3 * plant[1]',
    ...terms,
  },
  evaluate: { paths: 200 },
});

/** Tries every history of orders. `stop` is a function of the levels in service. */
function bestHistory(delays, stop) {
  const moves = [0, 1, 2].flatMap((a) => [0, 1].map((b) => [a, b]));
  const best = (history) => {
    const n = history.length;
    const served = (orders) => delays.map((delay, i) => orders[Math.min(n - delay, orders.length - 1)]?.[i] ?? i);
    const [a, b] = served(history);
    const discount = Math.exp(-0.1 * n);
    if (n === 6) return discount * (a - 3 * b);
    const from = history.at(-1) ?? [0, 1];
    const goingOn = moves.map((to) => {
      const [x, y] = served([...history, to]);
      const paid = Math.abs(to[0] - from[0]) + 2 * Math.abs(to[1] - from[1]);
      const cash = (x + 1.3 * y) * (PRICES[n] - 1.5 * (x + y)) - (paid && paid + 0.4);
      return discount * cash + best([...history, to]);
    });
    return Math.max(...goingOn, stop ? discount * stop(a, b, n) : -Infinity);
  };
  return best([]);
}

describe('a delay', () => {
  test.each([[[2, 0]], [[1, 2]]])('of %j gives the best history of orders', async (delays) => {
    const { value, policy, intrinsic } = await solve(twoPlants(delays));
    for (const found of [value, policy.value, intrinsic.value]) expect(found).toBeCloseTo(bestHistory(delays), 9);
  });

  test('shows stop the level in service', async () => {
    const { value } = await solve(twoPlants([2, 1], { stop: '(n == 3) * 14 * (plant[0] - plant[1])' }));
    expect(value).toBeCloseTo(
      bestHistory([2, 1], (a, b, n) => (n === 3) * 14 * (a - b)),
      9,
    );
  });

  test('holds back what the dynamics see', async () => {
    const { policy } = await solve({
      time: { horizon: 5, steps: 5 },
      state: { stock: { initial: 0, drift: 'pump', volatility: 0, range: [-1, 6] } },
      regimes: { pump: { from: 0, to: 1, initial: 0, delay: 2 } },
      maximize: { switch: -0.5, terminal: 'stock' },
      solver: { method: 'regress-later' },
      evaluate: { paths: 200 },
    });
    expect(policy.value).toBeCloseTo(3 - 0.5, 9);
  });

  test('is refused unless it is a count, on discrete axes', async () => {
    await expect(solve(twoPlants(1.5))).rejects.toThrow(/plant.delay.*whole number/);
    const store = { from: 0, to: 1, initial: 0, change: { min: -1, max: 1 } };
    await expect(solve(twoPlants(1), { 'regimes.store': store })).rejects.toThrow(
      /continuous axis cannot have a delay/,
    );
  });
});

describe('orders on their way', async () => {
  const { job, outcome } = await solve(twoPlants([2, 0]));
  const fitted = await FittedPolicy.of({ encodedJob: encodeJob(job), outcome });
  const decide = (step, state) => decideAll(fitted, step, [pointReader(job.model)(state)])[0];

  test('come out of one decision as they go into the next', () => {
    const { regime, pipeline } = decide(1, { plant: [1, 1], 'pipeline.plant': [[0, 1], []] });
    expect(pipeline.plant).toEqual([[1, regime.plant[0] - 1], []]);
  });

  test('earn nothing until they arrive', () => {
    const [running, waiting] = [0, 1].map((order) => decide(5, { plant: [1, 0], 'pipeline.plant': [[0, order], []] }));
    // While it waits, the holder does best to start the other plant.
    expect(running.value - waiting.value).toBeCloseTo(6.5 - (1.3 * 6.5 - 2.4 - 3 * Math.exp(-0.1)), 9);
  });

  test('must fit the level that was ordered', () => {
    expect(() => decide(1, { plant: [0, 0], 'pipeline.plant': [[1, 0], []] })).toThrow(/off its grid/);
    expect(() => decide(1, { plant: [1, 0], 'pipeline.plant': [[0.5, 0], []] })).toThrow(/multiple of 1/);
    expect(() => decide(1, { 'pipeline.plant': [[0], []] })).toThrow(/array of 2 numbers/);
  });

  test('are columns of a query', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'switchyard-'));
    const file = join(folder, 'points.csv');
    writeFileSync(file, 'step,plant[0],pipeline.plant[0][1]\n1,2,1\n');
    const [{ regime }] = await readPoints(file, job.model).finally(() => rmSync(folder, { recursive: true }));
    expect(regime).toEqual(pointReader(job.model)({ plant: [2, 1], 'pipeline.plant': [[0, 1], []] }).regime);
  });
});

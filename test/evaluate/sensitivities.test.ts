import { expect, test } from 'vitest';
import { engine } from '../../src/engine/engine.js';
import { solve, sourceOf } from '../support/solve.js';
import { blackCall, expectNear, latticePut, PUT, put, strip } from './references.js';

async function slopes(model, sensitivities, set = {}) {
  const run = await solve(model, { evaluate: { paths: 0, sensitivities, sensitivityPaths: 40_000 }, ...set });
  return run.sensitivities;
}

const slopeOf = (value, name, share) =>
  (value({ [name]: PUT[name] * (1 + share) }) - value({ [name]: PUT[name] * (1 - share) })) / (2 * share * PUT[name]);

test("a European call has Black and Scholes's Greeks", async () => {
  const call = (changes) => {
    const { spot, strike, rate, sigma, expiry } = { ...PUT, ...changes };
    return blackCall(spot, strike * Math.exp(-rate * expiry), sigma * Math.sqrt(expiry));
  };
  const model = { ...put, maximize: { terminal: 'max(stock - strike, 0)' }, solver: { paths: 100 } };
  const found = await slopes(model, [...Object.keys(PUT), 'stock']);
  expect(found.map(({ name }) => name)).toEqual([...Object.keys(PUT), 'stock']);
  for (const slope of found) expectNear(slope, slopeOf(call, slope.name === 'stock' ? 'spot' : slope.name, 1e-4));
});

test("a Bermudan put has the lattice's delta and vega, within what the policy's error leaves", async () => {
  const [delta, vega] = await slopes(put, ['stock', 'sigma']);
  expectNear(delta, slopeOf(latticePut, 'spot', 0.01), { slack: 0.01 });
  expectNear(vega, slopeOf(latticePut, 'sigma', 0.05), { slack: 0.2 });
});

test('a reward that jumps with the state is differentiated by deciding again', async () => {
  const digital = {
    ...strip,
    regimes: {},
    time: { horizon: 1, steps: 2 },
    maximize: { stop: '(price > 10) * (n == 2)' },
  };
  const [delta] = await slopes(digital, ['price'], { 'evaluate.sensitivityPaths': 400_000 });
  expectNear(delta, Math.exp(-0.02) / Math.sqrt(2 * Math.PI) / 4, { precision: 0.03 });
});

test.each([
  ['stop', { stop: 'if(n == 1, if(x < limit, 3, 0), n / 2)' }],
  ['running', { running: 'if(n == 1, if(on == 1, if(x < limit, 3, 0), 1), 0)' }],
])('the policy follows a threshold in %s that a parameter moves', async (_, maximize) => {
  // At date 1 the holder takes 3 below the limit, and 1 above it.
  const threshold = {
    parameters: { limit: 1 },
    time: { horizon: 2, steps: 2 },
    state: { x: { initial: 0, drift: 0, volatility: 1 } },
    regimes: { on: { from: 0, to: 1, initial: 0 } },
    maximize,
    solver: { paths: 100 },
  };
  const [byLimit, byStart] = await slopes(threshold, ['limit', 'x'], { 'evaluate.sensitivityPaths': 1_000_000 });
  const slope = (2 * Math.exp(-0.5)) / Math.sqrt(2 * Math.PI);
  expectNear(byLimit, slope, { precision: 0.03 });
  expectNear(byStart, -slope, { precision: 0.03 });
});

test("each month's delta is the volume that the plan sells in it", async () => {
  const storage = {
    time: { start: '2027-01-01', end: '2027-04-01', step: '1d' },
    state: { x: { initial: 0, drift: 0, volatility: 0 } },
    curves: {
      forward: {
        points: [
          ['2027-01-01', 10],
          ['2027-02-01', 30],
          ['2027-03-01', 20],
        ],
      },
    },
    regimes: { level: { from: 0, to: 40, initial: 0, moves: [-1, 0, 1] } },
    maximize: { switch: '-change.level * (forward(t) + x)' },
    solver: { paths: 16 },
  };
  const found = await slopes(storage, ['forward'], { 'evaluate.sensitivityPaths': 4 });
  expect(found.map(({ date, value }) => [date, Number(value.toFixed(6))])).toEqual([
    ['2027-01-01', -31],
    ['2027-02-01', 28],
    ['2027-03-01', 3],
  ]);
});

test('a vector has one sensitivity an entry, and a correlation of 1 a one-sided one', async () => {
  const product = {
    parameters: { weights: [2, 3], rho: 1 },
    time: { horizon: 1, steps: 1 },
    state: { x: { size: 2, initial: [1, 5], drift: 0, volatility: 1, correlation: 'rho' } },
    maximize: { terminal: 'dot(weights, x)' },
    solver: { paths: 100 },
  };
  const found = await slopes(product, ['weights', 'x[1]', 'rho'], { 'evaluate.sensitivityPaths': 100 });
  expect(found.map(({ name, value }) => [name, Number(value.toFixed(6)) + 0])).toEqual([
    ['weights[0]', 1],
    ['weights[1]', 5],
    ['x[1]', 3],
    ['rho', 0],
  ]);
});

test.each([
  ['strik', {}, /Did you mean "strike"/],
  ['dates', { 'parameters.dates': 10, 'time.steps': 'dates' }, /sets a size.*Solve twice/],
])('a sensitivity to %s is refused', async (name, set, message) => {
  const source = await sourceOf(put, { ...set, 'evaluate.sensitivities': [name] });
  await expect(engine.prepare(source)).rejects.toThrow(message);
});

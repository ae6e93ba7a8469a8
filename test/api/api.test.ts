import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadRun, SwitchyardError, solve } from '../../dist/src/index.js';
import { scratchFolder } from '../support/cli.js';
import { serve, startWorker } from '../support/served.js';

const out = join(scratchFolder(), 'run');
const place = { threads: 1, workers: undefined };

/** One unit of stock, to be sold in four steps at the sum of two random walks plus `n`: waiting to the last is best. */
const model = {
  name: 'Late sale',
  time: { horizon: 4, steps: 4 },
  state: { walk: { size: 2, initial: 5, drift: 0, volatility: 0.1 } },
  regimes: { stock: { from: 0, to: 5, step: 0.5, initial: 0.5, moves: [-0.5, 0], final: 0 } },
  maximize: { switch: '-change.stock * (sum(walk) + n)' },
  solver: { paths: 2000 },
  evaluate: { paths: 1000 },
};

const statuses = [];
const run = await solve(model, { place, out, onProgress: (status) => statuses.push(status) });

test('a plain object is solved, with progress up to the end', () => {
  expect(Math.abs(run.result.policy.value - 6.5)).toBeLessThan(4 * run.result.policy.stderr + 1e-9);
  expect(statuses.at(-1)).toMatchObject({ state: 'done', progress: 1 });
});

test('on a coordinator, a solve gives the same digest and a policy that decides', async () => {
  const { address } = await serve({ engineUrl: undefined });
  startWorker(address, { engineUrl: undefined });
  const remote = await solve(model, { place: { coordinator: address } });
  expect(remote.result.digest).toBe(run.result.digest);
  expect(remote.decide(2, { walk: [5, 5.1] })).toEqual(run.decide(2, { walk: [5, 5.1] }));
});

test('a loaded run has the same result, and decides in the names and units of the model', async () => {
  const loaded = await loadRun(out);
  expect(loaded.result).toEqual(run.result);
  expect(loaded.decide(1, { walk: [5, 5] })).toMatchObject({ stop: false, regime: { stock: 0.5 }, control: {} });
  const last = loaded.decide(3, { walk: [5.1, 5], stock: 0.5 });
  expect(last).toEqual({ value: expect.closeTo(0.5 * 13.1, 9), stop: false, regime: { stock: 0 }, control: {} });
});

test('a far state is marked as extrapolated, and a regime that cannot reach its end as a dead end', () => {
  expect(run.decide(2, { walk: [50, 5] }).extrapolated).toBe(true);
  expect(run.decide(3, { walk: [5, 5], stock: 1 })).toMatchObject({ deadEnd: true, value: -Infinity });
});

test.each([
  [0, { walk: [5.1, 5] }, /no other at step 0/],
  [4, { walk: [5, 5] }, /from 0 to 3/],
  [0.5, { walk: [5, 5] }, /whole number/],
  [1, { walk: [5] }, /array of 2 numbers/],
  [1, { walk: [5, Number.NaN] }, /walk\[1\] as a finite number/],
  [1, { walk: [5, 5], stok: 1 }, /Did you mean "stock"/],
  [1, { walk: [5, 5], stock: 0.3 }, /0 to 5 in steps of 0.5/],
  [1, undefined, /as an object/],
])('decide(%d, %j) is refused', (step, state, message) => {
  expect(() => run.decide(step, state)).toThrow(message);
});

test.each([
  [{ onProgres() {} }, /Did you mean "onProgress"/],
  [{ workers: 2 }, /place: \{ workers/],
  [{ set: 'solver.paths=10' }, /set as an object, or a list/],
  [{ bound: 'no' }, /true or false/],
  [{ signal: new AbortController() }, /AbortSignal/],
  [{ place: { threads: '2' } }, /threads as a number/],
  [{ place: { workers: 2, slurm: 2 } }, /one place/],
])('the options %j are refused', async (options, message) => {
  await expect(solve(model, options)).rejects.toMatchObject({
    code: 'invalid-input',
    message: expect.stringMatching(message),
  });
});

test('failures are one class, told apart by their code', async () => {
  const codeOf = (promise) => promise.catch((error) => error instanceof SwitchyardError && error.code);
  expect(await codeOf(solve(model, { place, set: { 'time.stepz': 3 } }))).toBe('invalid-input');
  expect(await codeOf(solve({ ...model, name: () => 1 }, { place }))).toBe('invalid-input');
  expect(await codeOf(solve(model, { place, set: { 'maximize.running': 'log(walk[0] - 5)' } }))).toBe('numerical');
  expect(await codeOf(loadRun('examples'))).toBe('invalid-input');

  const controller = new AbortController();
  const options = { place, set: { 'evaluate.paths': 1e9 }, signal: controller.signal };
  expect(await codeOf(solve(model, { ...options, onProgress: () => controller.abort() }))).toBe('cancelled');
});

import { describe, expect, test } from 'vitest';
import { solve } from '../../support/solve.js';

const STORE = {
  'time.steps': 7,
  'regimes.level.to': 20,
  'solver.paths': 9001,
  'solver.basis': { type: 'local', cells: 3 },
  'evaluate.paths': 0,
};
const storage = (set, options = {}) => solve('examples/gas-storage.yaml', { ...STORE, ...set }, options);

const FLEET = {
  'time.horizon': 6,
  'time.steps': 3,
  'time.substeps': 4,
  'regimes.newBase.to': 2,
  'regimes.newPeak.to': 3,
  'solver.paths': 1500,
  'evaluate.paths': 0,
};
const investment = (set) => solve('examples/power-investment.yaml', { ...FLEET, ...set });

describe('the digest does not depend on what a worker keeps', () => {
  const layouts = [
    ['pathwise', 'blocks'],
    ['value', 'blocks'],
    ['value', 'cells'],
  ];
  const cases = ['store', 'checkpoint', 'inverse', 'bridge'].flatMap((memory) => layouts.map((l) => [memory, ...l]));

  test.each(cases)('with memory %s, %s iteration and tasks by %s', async (memory, iteration, split) => {
    const set = { 'solver.memory': memory, 'solver.iteration': iteration, 'solver.split': split };
    const warm = await storage(set);
    expect(warm.job.plan.blockSize).toBeLessThan(9001);
    expect((await storage(set, { dropCaches: true })).digest).toBe(warm.digest);
    expect((await storage(set, { cacheBudgetBytes: 0 })).digest).toBe(warm.digest);
  });
});

test.each(['pathwise', 'value'])(
  'nor does it over many dates, where %s iteration keeps the cells',
  async (iteration) => {
    const set = { 'time.steps': 16, 'parameters.assets': 2, 'evaluate.paths': 0 };
    const solver = { iteration, paths: 40_000, basis: { type: 'local', cells: 2 } };
    const run = (options) => solve('examples/max-call.yaml', { ...set, solver }, options);
    const warm = await run({});
    expect(warm.job.plan.blockSize).toBeLessThan(solver.paths);
    expect((await run({ cacheBudgetBytes: 0 })).digest).toBe(warm.digest);
  },
);

test('store and checkpoint give the same bits, and another seed does not', async () => {
  const { digest } = await storage({ 'solver.memory': 'store' });
  expect((await storage({ 'solver.memory': 'checkpoint' })).digest).toBe(digest);
  expect((await storage({ 'solver.memory': 'store', 'solver.seed': 'other' })).digest).not.toBe(digest);
});

test('on paths, tasks by cells agree with tasks by blocks to rounding, also over substeps', async () => {
  const paired = (set) => storage({ 'solver.basis': { type: 'automatic' }, ...set });
  const pairedSubsteps = (set) => investment({ 'solver.basis': { type: 'automatic', degree: 1 }, ...set });
  for (const run of [storage, investment, paired, pairedSubsteps]) {
    const [blocks, cells] = [
      await run({ 'solver.iteration': 'value', 'solver.split': 'blocks', 'solver.memory': 'store' }),
      await run({ 'solver.iteration': 'value', 'solver.split': 'cells', 'solver.memory': 'store' }),
    ];
    expect(blocks.value).toBeGreaterThan(0);
    expect(cells.value / blocks.value).toBeCloseTo(1, 9);
  }
});

test('the reported settings, given back, reproduce the run', async () => {
  const small = { 'time.steps': 6, 'evaluate.paths': 0 };
  for (const model of ['examples/american-put.yaml', 'examples/tolling.yaml']) {
    const first = await solve(model, { ...small, 'solver.paths': 5000 });
    expect((await solve(model, { ...small, solver: first.settings.solver })).digest).toBe(first.digest);
  }
});

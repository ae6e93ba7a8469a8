import { expect, test } from 'vitest';
import { solve as solveBuilt } from '../../../dist/src/index.js';
import { prepareJob } from '../../../src/engine/prepare.js';
import { method } from '../../../src/methods/convex/index.js';
import { reduceRange } from '../../../src/stage/reduce.js';
import { solve, sourceOf } from '../../support/solve.js';
import { convex, forEver, plant } from './models.js';

const small = { paths: 600, tangents: 64, basis: { intercepts: 9 } };

test('the digest is the same with cold caches, on threads and on worker processes', async () => {
  const model = { ...convex(plant, { ...small, iterations: 4 }), evaluate: { paths: 1000, baselines: false } };
  const { digest } = await solve(model);
  expect((await solve(model, {}, { dropCaches: true })).digest).toBe(digest);
  for (const place of [{ threads: 2 }, { workers: 2 }]) {
    expect((await solveBuilt(model, { place })).result.digest).toBe(digest);
  }
  expect((await solve(model, { 'solver.seed': 2 })).digest).not.toBe(digest);
});

test('a late iteration has the tasks, the input and the output of an early one', async () => {
  const job = await prepareJob(await sourceOf(convex(plant, { ...small, iterations: 15 })));
  const [stages, { survey }] = [method.fit(job), method.tasks(job, { cacheBudgetBytes: 0 })];
  const [broadcasts, sizes] = [{}, []];
  for (let next = stages.next(); !next.done; ) {
    const { tasks, args, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    const output = reduceRange(0, tasks, (index) => survey(index, args, broadcasts));
    sizes.push([tasks, Object.values(broadcast).map(({ length }) => length), output.list.length]);
    next = stages.next(output);
  }
  expect(sizes.slice(1)).toEqual(Array(14).fill(sizes[1]));
});

test('running out of iterations is an error that says what to change', async () => {
  await expect(solve(convex(plant, { ...small, maxIterations: 3 }))).rejects.toMatchObject({
    code: 'numerical',
    message: expect.stringMatching(/residual is .* after 3 iterations.*Raise solver\.maxIterations/),
  });
});

test('a set number of iterations that falls short gives a warning', async () => {
  const { warnings } = await solve(convex(plant, { ...small, iterations: 3 }));
  expect(warnings).toEqual([expect.stringMatching(/Remove solver\.iterations/)]);
});

test('an infinite value is an error that points at the discount rate', async () => {
  const state = { s: { process: 'gbm', initial: 1, growth: 0.1, volatility: 0.2 } };
  const model = convex({ time: forEver(0.05), state, maximize: { running: 's' } }, { ...small, maxIterations: 30 });
  await expect(solve(model)).rejects.toThrow(/still growing.*time\.discountRate/);
});

test('a reward with no value at a sampled state is an error that names it', async () => {
  await expect(solve(convex(plant, small), { 'maximize.running': '-on * log(x + 1)' })).rejects.toThrow(
    /maximize\.running/,
  );
});

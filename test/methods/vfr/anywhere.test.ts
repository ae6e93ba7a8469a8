import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder, setFlags, switchyard, switchyardJson } from '../../support/cli.js';
import { fitOnly, warped } from './models.js';

const MODEL = 'examples/warped-lq.yaml';
const SMALL = { 'parameters.dimension': 2, 'solver.paths': 300, 'solver.rounds': 1, 'evaluate.paths': 0 };
const folder = scratchFolder();

test('the digest does not depend on what a worker keeps, and the reported settings reproduce it', async () => {
  const set = { ...SMALL, 'solver.basis.refine': false };
  const { digest, settings } = await fitOnly(MODEL, set);
  expect((await fitOnly(MODEL, set, { dropCaches: true })).digest).toBe(digest);
  expect((await fitOnly(MODEL, set, { cacheBudgetBytes: 0 })).digest).toBe(digest);
  expect((await fitOnly(MODEL, { ...set, solver: settings.solver })).digest).toBe(digest);
  expect((await fitOnly(MODEL, { ...set, 'solver.seed': 2 })).digest).not.toBe(digest);
});

test('worker processes give the same digest, and query answers anywhere, with a warning outside the range', async () => {
  const [run, points] = [join(folder, 'run'), join(folder, 'points.csv')];
  const { digest } = switchyardJson(['solve', MODEL, ...setFlags(SMALL), '--workers', '2', '--out', run]);
  expect(digest).toBe((await fitOnly(MODEL, SMALL)).digest);

  const exact = [
    [0.3, -0.4],
    [1, -1],
    [1.2, 0],
  ].map(warped);
  writeFileSync(points, ['y[0],y[1]', ...exact.map(({ state }) => state.join())].join('\n'));
  const { stdout, stderr } = switchyard(['query', run, points, '--json']);
  const answers = JSON.parse(stdout);
  for (const [i, { value, control }] of exact.entries()) {
    expect(answers[i].value).toBeCloseTo(value, 6);
    expect(answers[i].control.u).toEqual(control.map((u) => expect.closeTo(u, 6)));
  }
  expect(answers.map(({ extrapolated }) => extrapolated)).toEqual([undefined, undefined, true]);
  expect(stderr).toMatch(/line 4: outside the region/);
});

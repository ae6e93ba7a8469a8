import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { count, expectNear, fleet, movesOf, optimum, STEPS } from '../methods/switching/fleet.js';
import { onGrid, ouMove } from '../methods/switching/references.js';
import { scratchFolder, setFlags, switchyardJson } from '../support/cli.js';
import { writeReport } from '../support/reports.js';
import { policyOf, solve } from '../support/solve.js';

const folder = scratchFolder();

describe('sampled regimes', () => {
  test.each([
    ['sum(abs(change.on)) <= 1', ({ changes }) => changes <= 1],
    ['sum(to.on) == 2', ({ to }) => count(to) === 2],
    [
      'sum(to.on) >= 3 * (demand < 0) and (n != 2 or to.on[0] == 0)',
      ({ to, demand, n }) => count(to) >= 3 * (demand < 0) && (n !== 2 || to[0] === 0),
    ],
  ])('keep to %s, and earn nearly the optimum', async (allowed, allows) => {
    const solved = await solve(fleet(4, { allowed }));
    expect(movesOf(solved).filter((move) => !allows(move))).toEqual([]);
    expectNear(solved.policy, optimum({ allows }));
    expect(Math.abs(solved.diagnostics.driftTakenOut)).toBeLessThan(0.05 * solved.value);
    expect((await policyOf(solved))(0, [0]).value).toBeCloseTo(solved.value, 9);
    expect(solved.bound).toBeUndefined();
    expect(solved.myopic.value).toBeLessThan(solved.policy.value + 4 * solved.myopic.stderr);
  });

  test('stay near the optimum over many dates, where like plants compete for a cap', async () => {
    const [plants, cap, steps] = [9, 3, 16];
    const { policy } = await solve(fleet(plants, { allowed: `sum(to.on) <= ${cap}` }), {
      time: { horizon: steps, steps },
      maximize: { running: 'sum(on) * (0.3 + demand) / 5', switch: '-0.4 * sum(abs(change.on))' },
    });
    // Each of the plants that may run is then on its own.
    const decide = (_, demand, [off, on]) => {
      const running = on + (0.3 + demand) / 5;
      return [Math.max(off, running - 0.4), Math.max(off - 0.4, running)];
    };
    const grid = { low: -6, high: 6, points: 241, steps, start: 0, move: ouMove(0.3, 1, 1) };
    expectNear(policy, cap * onGrid({ ...grid, terminal: () => [0, 0], decide })[0], 0.05);
  });

  test('find the fixed plan of a fleet that is too large to list', async () => {
    const plants = 24;
    const { intrinsic, doNothing } = await solve(fleet(plants), {
      'state.demand.volatility': 0,
      'maximize.running': `dot(on, linspace(-1, 1.3, ${plants}))`,
      'regimes.on.delay': 1,
      'solver.paths': 100,
      'evaluate.paths': 200,
    });
    const gains = Array.from({ length: plants }, (_, i) => Math.max((STEPS - 1) * (i / 10 - 1) - 0.4, 0));
    expect(intrinsic.value).toBeCloseTo(count(gains), 9);
    expect(doNothing.value).toBe(0);
  });
});

test.each([
  ['separate plants, sampled', { 'solver.regimes': 'sampled' }],
  [
    'plants with a delay and a limit, sampled',
    { 'solver.regimes': 'sampled', 'regimes.online.delay': [0, 1, 2, 0, 0], allowed: 'sum(to.online) <= 3' },
  ],
  ['plants with a delay, on a table', { 'parameters.plants': 2, 'regimes.online.delay': [1, 2] }],
])('%s have one digest on any threads, workers and back end', (_, set) => {
  const sizes = { 'parameters.plants': 5, 'time.steps': 4, 'solver.paths': 4000, 'evaluate.paths': 1000 };
  const job = ['solve', 'examples/plant-fleet.yaml', ...setFlags({ ...sizes, ...set })];
  const [alone, ...others] = [
    ['--threads', '1', '--backend', 'wasm'],
    ['--threads', '3', '--backend', 'native'],
    ['--workers', '2', '--threads', '1', '--memory', '1M'],
  ].map((flags) => switchyardJson([...job, ...flags]).digest);
  expect(alone).toMatch(/^[0-9a-f]+$/);
  expect(others).toEqual([alone, alone]);
});

test('the report of the investment example shows the fleet, and what is under construction', () => {
  const set = {
    'time.steps': 4,
    'time.substeps': 2,
    'solver.paths': 500,
    'solver.basis.width': 16,
    'evaluate.paths': 200,
  };
  const page = readFileSync(writeReport(folder, { example: 'six-technologies', set }), 'utf8');
  for (const text of ['The fleet over time', 'Under construction', 'unchecked', 'Myopic policy'])
    expect(page).toContain(text);
});

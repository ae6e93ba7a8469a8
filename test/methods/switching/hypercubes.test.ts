import { expect, test } from 'vitest';
import { blackCall, normalCdf } from '../../evaluate/references.js';
import { solve } from '../../support/solve.js';

const quick = { evaluate: { paths: 2000, baselines: false }, bound: { paths: 256, innerPaths: 16 } };

test('a rare large jump is valued to a small share, at a chance that reads the state', async () => {
  const { value, bound, job } = await solve({
    time: { horizon: 2, steps: 2 },
    noise: { luck: 'uniform', size: 'normal' },
    state: {
      risk: { initial: 0, drift: 0, volatility: 1 },
      loss: { initial: 0, next: 'if(luck < 0.0001 * exp(risk), 1000 * exp(0.5 * size), 0)' },
    },
    maximize: { terminal: 'loss' },
    ...quick,
  });
  const exact = 0.1 * Math.exp(0.5 + 0.125);
  expect(job.settings.solver.split).toBe('cells');
  expect(value / exact).toBeCloseTo(1, 2);
  expect(Math.abs(bound.value - exact)).toBeLessThan(4 * bound.stderr);
  expect(bound.stderr).toBeLessThan(0.002 * exact);
});

test('a normal draw beyond a threshold is a jump too, whose size may be the same draw', async () => {
  const { value } = await solve({
    time: { horizon: 1, steps: 2 },
    noise: { z: 'normal' },
    state: { loss: { initial: 0, next: 'if(z > 3.5, exp(z), 0)' } },
    maximize: { terminal: 'loss' },
    evaluate: { paths: 0 },
  });
  expect(value / (Math.exp(0.5) * normalCdf(-2.5))).toBeCloseTo(1, 3);
});

test('a call on a very volatile martingale keeps the worth of its far tail', async () => {
  const { policy, interval, warnings } = await solve({
    time: { horizon: 4, steps: 8 },
    state: { s: { initial: 100, process: 'gbm', growth: 0, volatility: 1.5 } },
    maximize: { stop: 'max(s - 100, 0)' },
    evaluate: { baselines: false },
  });
  expect(policy.value / blackCall(100, 100, 3)).toBeCloseTo(1, 3);
  expect(interval.high - interval.low).toBeLessThan(0.1);
  expect(warnings).toEqual([]);
});

test('a factor that counts is fitted at whole numbers only', async () => {
  const { value } = await solve({
    time: { horizon: 3, steps: 3 },
    noise: { luck: 'uniform' },
    state: { count: { initial: 0, next: 'if(n == 0, floor(200 * luck), count)' } },
    maximize: { terminal: 'count == floor(count)' },
    evaluate: { paths: 0 },
  });
  expect(value).toBeCloseTo(1, 9);
});

test('a regime is shunned only in the states from which it is a dead end, by the policy and the bound', async () => {
  const { policy, bound, warnings } = await solve({
    time: { horizon: 3, steps: 3 },
    noise: { luck: 'uniform' },
    state: {
      licence: { initial: 0, next: 'if(n == 0, luck < 0.3, licence)' },
      price: { initial: 2, drift: 0, volatility: 0.1 },
    },
    regimes: { open: { from: 0, to: 1, initial: 0, moves: 'up' } },
    allowed: 'to.open == 0 or n < 2 or licence == 1',
    maximize: { running: 'open * price' },
    ...quick,
  });
  const exact = 0.3 * 2 * 2;
  expect(Math.abs(policy.value - exact)).toBeLessThan(4 * policy.stderr);
  expect(bound.value).toBeCloseTo(exact, 3);
  expect(warnings.join()).not.toMatch(/dead end/);
});

test('a formula that makes sense only near the paths keeps the fit on paths', async () => {
  const { settings, policy } = await solve({
    time: { horizon: 1, steps: 1 },
    state: { x: { initial: 5.5, drift: 0, volatility: 1 } },
    maximize: { terminal: 'sqrt(x) > 2' },
    solver: { paths: 2000 },
    ...quick,
  });
  expect(settings.solver.split).toBe('blocks');
  expect(Math.abs(policy.value - normalCdf(1.5))).toBeLessThan(4 * policy.stderr);
});

test('named cells draw their own points, and agree with the same cells on paths', async () => {
  const set = { 'time.steps': 6, 'evaluate.paths': 0, 'solver.iteration': 'value', 'solver.paths': 40_000 };
  const run = (split) =>
    solve('examples/american-put.yaml', {
      ...set,
      'solver.basis': { type: 'local', cells: 24 },
      'solver.split': split,
    });
  const [own, onPaths] = [await run('cells'), await run('blocks')];
  expect(own.job.plan.pointsPerCell).toBeGreaterThan(1000);
  expect(Math.abs(own.value / onPaths.value - 1)).toBeLessThan(0.015);
});

test('on paths, a jump out of a cell that saw none does not blow the fit up', async () => {
  const spiky = (split) =>
    solve({
      time: { horizon: 30, steps: 30 },
      noise: { luck: 'uniform', size: 'normal' },
      state: {
        shock: { initial: 0, process: 'ou', reversion: 0.05, mean: 0, volatility: 0.08 },
        spike: { initial: 0, next: '0.2 * spike + if(luck < 0.02, 1.5 + 0.4 * size, 0)' },
      },
      regimes: { used: { from: 0, to: 2, initial: 0, moves: [0, 1] } },
      maximize: { switch: '50 * exp(shock + spike) - 60' },
      solver: { split, paths: split === 'cells' ? 2000 : 20_000 },
      evaluate: { paths: 0 },
    });
  expect(Math.abs((await spiky('blocks')).value / (await spiky('cells')).value - 1)).toBeLessThan(0.05);
});

import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { policyOf, solve } from '../../support/solve.js';
import { gridValue, linspace, riccati } from './references.js';

const expectEarns = ({ policy }, exact: number, loss = 0) =>
  expect(Math.abs(policy.value - exact)).toBeLessThan(4 * policy.stderr + loss * Math.abs(exact));

describe('regress-later examples', () => {
  // The second coordinate is the constant 1, which carries the drift's offset.
  const regulator = riccati({
    steps: 100,
    A: [
      [1.01, 0.01],
      [0, 1],
    ],
    B: [[0.01], [0]],
    Q: [
      [0.01, 0],
      [0, 0],
    ],
    R: [[0.01]],
    G: [
      [1, 0],
      [0, 0],
    ],
    covariance: [
      [0.01, 0],
      [0, 0],
    ],
  });

  it.each(['value', 'pathwise'])("finds Riccati's regulator by %s iteration", async (iteration) => {
    const solved = await solve('examples/linear-quadratic.yaml', {
      'solver.iteration': iteration,
      'evaluate.paths': 2000,
    });
    expect(solved.settings.solver).toMatchObject({ method: 'regress-later', basis: { type: 'polynomial', degree: 2 } });
    expect(solved.value).toBeCloseTo(regulator.value([0, 1]), 8);
    expectEarns(solved, regulator.value([0, 1]));
    expect(solved.warnings).toEqual([]);
    const decide = await policyOf(solved);
    for (const x of [-3, 0, 1.5]) expect(decide(0, [x]).control[0]).toBeCloseTo(regulator.control([x, 1])[0], 6);
    expect([3.9, 4.1].map((x) => decide(0, [x]).coverage)).toEqual(['inside', 'outside']);
  });

  it('steers through the doorways as well as a fine grid does', async () => {
    const missed = (x: number, door: number) => -100 * Number(Math.abs(x - door) > 0.5);
    const doors = { 25: 0.3, 50: -0.2, 75: 0.3 };
    const exact = -gridValue({
      range: [-2, 2],
      steps: 100,
      deviation: 0.1,
      controls: linspace(-10, 10, 201),
      mean: (x, u) => x + u / 100,
      running: (x, u, n) => -u * u + (n % 25 === 0 && n > 0 ? missed(x, doors[n]) : 0),
      terminal: (x) => missed(x, 0),
    })(0);
    const solved = await solve('examples/doorways.yaml', { 'evaluate.paths': 2000 });
    expect(Math.abs(solved.value / exact - 1)).toBeLessThan(0.002);
    expectEarns(solved, exact);
  });

  it("holds Merton's share, where the control drives the volatility", async () => {
    const [r, premium, variance, aversion] = [0.02, 0.06, 0.04, 3];
    const exact = Math.exp((1 - aversion) * (r + premium ** 2 / (2 * aversion * variance))) / (1 - aversion);
    const solved = await solve('examples/merton.yaml', { 'evaluate.paths': 2000 });
    expect(solved.settings.solver).toMatchObject({ logarithmic: ['wealth'], expectation: 'closed-form' });
    expect(solved.value).toBeCloseTo(exact, 4);
    expectEarns(solved, exact);
    const decide = await policyOf(solved);
    for (const wealth of [0.6, 1, 2])
      expect(decide(0, [wealth]).control[0]).toBeCloseTo(premium / (aversion * variance), 1);
  });

  it("finds Riccati's value and both controls in five dimensions", async () => {
    const file = 'examples/linear-quadratic-5d.yaml';
    const { parameters, state } = parse(readFileSync(file, 'utf8'));
    const dt = 1 / 20;
    const square = (size: number, entry) =>
      Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(Number(i === j), i, j)));
    const exact = riccati({
      steps: 20,
      A: square(5, (same, i, j) => same + dt * parameters.coupling[i][j]),
      B: parameters.steering.map((row) => row.map((entry) => dt * entry)),
      Q: square(5, (same) => dt * same),
      R: square(2, (same) => dt * parameters.effort * same),
      G: square(5, (same) => same),
      covariance: square(5, (same) => dt * 0.09 * (same || 0.25)),
    });
    const solved = await solve(file, { 'evaluate.paths': 2000 });
    expect(solved.value).toBeCloseTo(exact.value(state.x.initial), 8);
    expectEarns(solved, exact.value(state.x.initial));
    const point = [2, -1, 0.3, 1, -2.5];
    expect((await policyOf(solved))(0, point).control).toEqual(exact.control(point).map((u) => expect.closeTo(u, 6)));
  });
});

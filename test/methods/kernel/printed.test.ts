import { describe, expect, test } from 'vitest';
import { compileRandomWalk } from '../../../src/methods/kernel/printed/walk.js';
import { policyOf } from '../../support/solve.js';
import { brownian, solveWith, sum } from './models.js';

describe('the printed estimator', () => {
  test('is formula (3.2), summed over all pairs', async () => {
    const [paths, steps, h, controls] = [150, 3, 0.1, [0.2, 1.3]];
    const model = {
      time: { horizon: steps * h, steps, discountRate: 'a * x^2' },
      noise: { w: 'normal' },
      state: {
        x: { initial: 1, drift: '-y', diffusion: { w: 'cos(a)' } },
        y: { initial: 0.5, drift: 'a', diffusion: { w: 'sin(a)' } },
      },
      controls: { a: { values: controls } },
      minimize: { running: 't + a * y', terminal: '2 + sin(x) * y' },
    };
    const { job, value } = await solveWith(model, {
      estimator: 'printed',
      paths,
      quantiser: 5,
      radius: 0.8,
      bandwidth: 0.5,
    });
    const { strides, bandwidth, radius, quantiser } = job.plan;
    const walkAt = compileRandomWalk(job.key, paths, 2);
    const rows = (flat: Float64Array) => Array.from({ length: paths }, (_, j) => [flat[2 * j], flat[2 * j + 1]]);
    const stateOf = (position: number[]) => [1 + strides[0] * position[0], 0.5 + strides[1] * position[1]];

    // The paper's λ is the stride times the bandwidth, and its √τ is one over the bandwidth.
    const [lambda, rootTau] = [strides.map((stride) => stride * bandwidth), 1 / bandwidth];
    let values = rows(walkAt(steps).positions).map((at) => 2 + Math.sin(stateOf(at)[0]) * stateOf(at)[1]);
    for (let k = steps - 1; k >= 0; k--) {
      const [positions, z, later] = [rows(walkAt(k).positions), rows(walkAt(k).increments), values];
      values = positions.map((at) => {
        const [x, y] = stateOf(at);
        const distances = positions.map((other) => Math.hypot(other[0] - at[0], other[1] - at[1]));
        const near = [...positions.keys()].filter((j) => distances[j] <= radius * Math.sqrt(Math.max(1, k)));
        const cost = (a: number) => {
          const terms = quantiser.points.flatMap(([gamma], i) => {
            const eta = [-y * h + Math.cos(a) * Math.sqrt(h) * gamma, a * h + Math.sin(a) * Math.sqrt(h) * gamma];
            return near.map((j) => {
              const miss = Math.hypot(...eta.map((move, axis) => move / lambda[axis] - rootTau * z[j][axis]));
              const exponent = -(miss ** 2) / 2 + Math.hypot(...z[j]) ** 2 / 2 - h * a * x * x;
              return quantiser.weights[i] * later[j] * Math.exp(exponent);
            });
          });
          return (rootTau ** 2 * sum(terms)) / near.length + h * (k * h + a * y);
        };
        return Math.min(...controls.map(cost));
      });
    }
    expect(value).toBeCloseTo(values[0], 9);
  });

  test('nears the mean of a step as the paths grow, with the variance that its convolution adds', async () => {
    const model = brownian({ terminal: 'cos(x)' }, {}, { steps: 1 });
    const { value, job } = await solveWith(model, {
      estimator: 'printed',
      paths: 200_000,
      bandwidth: 0.3,
      quantiser: 20,
    });
    expect(Math.abs(value - Math.exp(-(1 + (0.3 * job.plan.strides[0]) ** 2) / 2))).toBeLessThan(0.005);
  });

  test('does not value a point with no neighbours at zero, and marks it', async () => {
    const decide = await policyOf(
      await solveWith(brownian({ terminal: 5 }), { estimator: 'printed', paths: 400, radius: 2 }),
    );
    const { value, coverage } = decide(3, [50]);
    expect(coverage).toBe('outside');
    expect(Math.abs(value - 5)).toBeLessThan(2);
    expect(decide(3, [0]).coverage).toBe('inside');
    expect(decide(0, [1]).coverage).toBe('unknown');
  });

  test('warns of weights that miss a sum of one, and of points starved of weight', async () => {
    const solver = { estimator: 'printed', paths: 200, radius: 1e-4, bandwidth: 0.01 };
    const { warnings } = await solveWith(brownian({ terminal: 5 }), solver);
    expect(warnings).toEqual([
      expect.stringMatching(/miss a sum of 1.*regress-later/),
      expect.stringMatching(/points have next to no paths/),
    ]);
  });

  test('has a policy that can be simulated', async () => {
    const model = { ...brownian({ terminal: 'x' }, { drift: 'u' }), controls: { u: { values: [-1, 1] } } };
    const solver = { estimator: 'printed', paths: 1000, quantiser: 6 };
    const { policy } = await solveWith(model, solver, { evaluate: { paths: 1000, varianceReduction: 'none' } });
    // Always pushing up earns 1, and pushing at random earns 0.
    expect(policy.value).toBeGreaterThan(0.7);
    expect(policy.value).toBeLessThan(1 + 4 * policy.stderr);
  });
});

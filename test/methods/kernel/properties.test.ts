import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engine } from '../../../src/engine/engine.js';
import { reduceRange } from '../../../src/stage/reduce.js';
import { policyOf, sourceOf } from '../../support/solve.js';
import { brownian, cart, ROTATING, solveWith } from './models.js';

describe.each(['normalised', 'printed'])('the %s estimator', (estimator) => {
  const solver = { estimator, paths: 200, quantiser: 4 };

  test('never gives a smaller result for a larger terminal value', async () => {
    const tenths = (min: number, max: number) => fc.integer({ min, max }).map((x) => x / 10);
    const cases = fc.record({ wave: tenths(5, 60), centre: tenths(-5, 5), height: tenths(1, 500), most: fc.boolean() });
    const isMonotone = fc.asyncProperty(cases, async ({ wave, centre, height, most }) => {
      const solveFor = (terminal: string) =>
        solveWith(
          {
            time: { horizon: 0.6, steps: 3, discountRate: 'a * x^2' },
            noise: { w: 'normal' },
            state: {
              x: { initial: 0, drift: 'sin(y)', diffusion: { w: 'cos(a)' }, range: [-4, 4] },
              y: { initial: 0, drift: 0, diffusion: { w: 'sin(a)' }, range: [-4, 4] },
            },
            controls: { a: { values: [0, 0.8, 2] } },
            [most ? 'maximize' : 'minimize']: { running: 'a * y', terminal },
          },
          solver,
        );
      // Around a step, any negative weight would undershoot.
      const base = `sin(${wave} * x) * y`;
      const [low, high] = [await solveFor(base), await solveFor(`${base} + ${height} * (x > ${centre} and y > 0)`)];
      expect(high.value).toBeGreaterThan(low.value);
      const [below, above] = [await policyOf(low), await policyOf(high)];
      for (let i = 0; i < 60; i++) {
        const [step, state] = [1 + (i % 2), [3 * Math.sin(i), 3 * Math.sin(i * i)]];
        expect(above(step, state).value).toBeGreaterThanOrEqual(below(step, state).value);
      }
    });
    await fc.assert(isMonotone, { seed: 3, numRuns: 4 });
  });

  test('gives the same digest from cold workers and from its own settings, and another from another seed', async () => {
    const model = {
      ...brownian({ terminal: '-x^2' }, { drift: 'u' }, { steps: 2 }),
      controls: { u: { values: [-1, 1] } },
    };
    const { digest, settings } = await solveWith(model, solver);
    expect((await solveWith(model, solver, {}, { dropCaches: true })).digest).toBe(digest);
    expect((await solveWith(model, settings.solver)).digest).toBe(digest);
    expect((await solveWith(model, { ...solver, seed: 2 })).digest).not.toBe(digest);
  });
});

test('normalised weights keep a constant, out to the edge of the cloud and beyond', async () => {
  const decide = await policyOf(await solveWith(ROTATING, { paths: 200, quantiser: 4 }, { minimize: { terminal: 7 } }));
  for (const x of [-1e6, 0, 1.5, 3.4, 50]) expect(decide(5, [x, 1]).value).toBeCloseTo(7, 10);
});

describe('past what the paths can support', () => {
  const vector = (size: number) => brownian({ terminal: 'sum(cos(x))' }, { size });

  test('a coarse cloud brings a warning that names regress-later', async () => {
    const { warnings } = await solveWith(cart, { paths: 150, quantiser: 4 });
    expect(warnings).toContainEqual(expect.stringMatching(/150 paths are too few.*regress-later/));
  });

  test('a range that the paths leave brings a warning', async () => {
    const { warnings } = await solveWith(brownian({ terminal: 'x^2' }, { range: [-1, 1] }), { paths: 200 });
    expect(warnings).toEqual([expect.stringMatching(/edge of the cloud.*Widen/)]);
  });

  test('the simulation does not repeat that warning', async () => {
    const model = brownian({ terminal: 'x^2' }, { range: [-0.5, 0.5] });
    const { warnings } = await solveWith(model, { paths: 200 }, { 'evaluate.paths': 512 });
    expect(warnings.filter((text) => /cloud|outside the region/.test(text))).toEqual([
      expect.stringMatching(/edge of the cloud/),
    ]);
  });

  const plain = brownian({ terminal: 'x' });
  test.each([
    ['five factors', vector(5), {}, /at most 4 factors, and there are 5.*regress-later/],
    ['too few paths', vector(3), { paths: 1000 }, /solver\.paths.*at least 1,728.*regress-later/],
    ['too many paths', brownian({ terminal: 'x' }, {}, { steps: 100 }), { paths: 2e6 }, /limit of 1,024 MB/],
    ['regimes', { ...plain, regimes: { on: { from: 0, to: 1, initial: 0 } } }, {}, /no regimes.*switching/],
    ['substeps', brownian({ terminal: 'x' }, {}, { substeps: 2 }), {}, /no substeps/],
    ['an odd quantiser in the plane', vector(2), { quantiser: 7 }, /solver\.quantiser.*even number/],
    ['a bandwidth that finds no neighbours', plain, { bandwidth: 0.01 }, /solver\.bandwidth.*no neighbours/],
    ['a radius for the normalised estimator', plain, { radius: 1 }, /only estimator: printed/],
    ['a range without the initial state', brownian({ terminal: 'x' }, { range: [1, 2] }), {}, /range/],
  ])('refuses %s', async (_, model, solver, message) => {
    const refusal = { code: 'invalid-input', message: expect.stringMatching(message) };
    await expect(solveWith(model, solver)).rejects.toMatchObject(refusal);
  });

  test('a solve ends in an error where a run of paths has no value', async () => {
    const { encodedJob } = await engine.prepare(await sourceOf(plain, { solver: { method: 'kernel', paths: 200 } }));
    const stages = await engine.stages(encodedJob);
    const tasks = await engine.tasks(encodedJob, { cacheBudgetBytes: 0 });
    const run = ({ kind, args, tasks: count, broadcast }) =>
      reduceRange(0, count, (i) => tasks[kind](i, args, broadcast));
    // No model leaves such a gap: a formula that fails inside the box is reported first.
    const values = run(stages.next().value);
    values.list.fill(Number.NaN, 40, 60);
    const estimate = run(stages.next(values).value);
    expect(() => stages.next(estimate)).toThrow(/at step 4 a point has no path.*regress-later/);
  });

  test('values too large to add are not taken for a lack of neighbours', async () => {
    await expect(solveWith(brownian({ terminal: 1.7e308 }), { paths: 200 })).rejects.toThrow(/overflow/);
  });

  test.each(['normalised', 'printed'])('a formula that fails on the %s cloud is named', async (estimator) => {
    const failure = { code: 'numerical', message: expect.stringMatching(/maximize\.terminal.*never goes there/s) };
    await expect(solveWith(brownian({ terminal: 'log(x + 1)' }), { estimator, paths: 200 })).rejects.toMatchObject(
      failure,
    );
  });
});

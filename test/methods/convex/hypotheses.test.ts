import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { prepareJob } from '../../../src/engine/prepare.js';
import { interpreter } from '../../../src/formula/interpret.js';
import { sourceOf } from '../../support/solve.js';
import { autoregression, convex, plant } from './models.js';

const prepare = async (model, set = {}) => prepareJob(await sourceOf(convex(model), set));
const twoFactors = { ...autoregression, state: { ...autoregression.state, y: { initial: 0, next: 'x' } } };
const earning = (running) => prepare({ ...twoFactors, maximize: { running } });

describe('convex rewards', () => {
  test.each([
    'max(x - y, 0)',
    'abs(x) + exp(y)',
    'x^2 - x * y + y^2',
    'max(x, 0)^2',
    '-min(x, 1 - y)',
    'if(x > 1, x - 1, 0)',
    '(x > y) * (x - y)',
    'log(1 + exp(x))',
    'log(exp(x) + 2 * exp(-y)) / 3',
    'sqrt(1 + x^2 + 4 * (x - y)^2)',
    '(x^2 + y^2)^0.5',
  ])('%s is accepted', async (running) => {
    expect((await earning(running)).method).toBe('convex');
  });

  test.each([
    'min(x, 1)',
    'x * y',
    'x^3',
    'sin(x)',
    'x > 0',
    'if(x > 1, x, 0)',
    '(abs(x) - 1)^2',
    'clamp(x, 0, 1)',
    'log(1 + x^2)',
    'log(exp(x) - 1)',
    'sqrt(1 + abs(x))',
    'sqrt(x^2 * y^2)',
    '(1 + x^2)^0.4',
  ])('%s is refused', async (running) => {
    await expect(earning(running)).rejects.toThrow(/maximize\.running.*convex in the state.*switching/);
  });

  test('whatever is accepted lies below its chords', async () => {
    const { formula } = fc.letrec((tie) => ({
      formula: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('x', 'y', '(x - y)', '(-2)', '0.5'),
        fc
          .tuple(
            fc.constantFrom(
              '(A + B)',
              '(A - B)',
              '(A * B)',
              'max(A, B)',
              'min(A, B)',
              'abs(A)',
              '(A^2)',
              'exp(A / 9)',
              'log(exp(A / 9) + exp(B / 9))',
              'sqrt(A^2 + B^2)',
            ),
            tie('formula'),
            tie('formula'),
          )
          .map(([shape, a, b]) => shape.replace('A', a).replace('B', b)),
      ),
    }));
    const chords = fc.sample(fc.array(fc.integer({ min: -30, max: 30 }), { minLength: 4, maxLength: 4 }), { seed: 1 });
    let accepted = 0;
    const property = fc.asyncProperty(formula, async (running) => {
      const job = await earning(running).catch((error) => void expect(error.code).toBe('invalid-input'));
      if (!job) return;
      accepted++;
      const evaluate = interpreter([job.model.terms.running]);
      const at = (x, y) => evaluate({ state: [x / 10, y / 10] })[0];
      for (const [a, b, c, d] of chords) {
        const chord = (at(a, b) + at(c, d)) / 2;
        expect(at((a + c) / 2, (b + d) / 2)).toBeLessThanOrEqual(chord + 1e-9 * (1 + Math.abs(chord)));
      }
    });
    await fc.assert(property, { seed: 3, numRuns: 100 });
    expect(accepted).toBeGreaterThan(33);
  });
});

test.each([
  [{ 'maximize.switch': 'change.on * abs(x)' }, /maximize\.switch.*on = 1, to\.on = 0.*switching/],
  [{ 'maximize.stop': 'min(x, 0)' }, /maximize\.stop.*switching/],
  [{ 'state.x.next': 'tanh(x) + w' }, /state\.x.*not affine.*switching/],
  [{ 'maximize.running': 'on * x * sin(t)' }, /maximize\.running.*time.*switching/],
  [{ allowed: 'x > 0 or change.on == 0' }, /allowed.*state.*switching/],
  [{ 'state.x.next': 'tanh(x) + on + w' }, /state\.x.*not affine.*regress-later/],
  [{ time: { horizon: 1, steps: 4 } }, /infinite.*switching/],
  [{ controls: { u: { min: 0, max: 1 } }, 'maximize.running': 'u * x' }, /regress-later/],
  [{ 'solver.basis.features': ['-x^2'] }, /features.*convex/],
  [{ 'solver.basis': { type: 'adaptive', hinges: 4 } }, /hinges/],
  [{ 'solver.sampling': 'path', 'solver.successors': 8 }, /one successor/],
  [{ 'solver.paths': 1_000_000, 'solver.successors': 1024 }, /limit of 2,048 MB/],
])('%j is refused with its place and a remedy', async (set, message) => {
  await expect(prepare(plant, set)).rejects.toMatchObject({
    code: 'invalid-input',
    message: expect.stringMatching(message),
  });
});

test('a cost must be concave', async () => {
  await expect(prepare({ ...autoregression, minimize: { running: 'x^2' } })).rejects.toThrow(/concave/);
});

test.each([{}, { 'solver.basis.features': ['x^2'] }, { 'solver.iterations': 5 }])(
  'the settings reported for %j give the same plan',
  async (set) => {
    const job = await prepare(plant, set);
    expect((await prepare(plant, { solver: job.settings.solver })).plan).toEqual(job.plan);
  },
);

describe('one long path', () => {
  const onPath = (state) => prepare(plant, { state, 'solver.sampling': 'path' });

  test.each([
    { initial: 0, next: 'x + w' },
    { initial: 0, next: '1.02 * x + w' },
    { process: 'gbm', initial: 1, growth: 0, volatility: 0.2 },
  ])('is refused for %j, which wanders', async (x) => {
    await expect(onPath({ x })).rejects.toThrow(/solver\.sampling.*does not revert.*independent/);
  });

  test('is accepted for a factor that another pulls back', async () => {
    const state = { x: { initial: 0, next: 'x - 0.5 * y + w' }, y: { initial: 0, next: 'x' } };
    expect((await onPath(state)).plan.sampling).toBe('path');
  });
});

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { log, sin } from '../../src/compile/elementary.js';
import { compileKernel } from '../../src/compile/kernel.js';
import { LANES, sumVecs } from '../../src/compile/values.js';
import { Workspace } from '../../src/compile/workspace.js';
import { searchControls } from '../../src/decide/controls/search.js';

const between = (min, max) => ({ name: 'u', group: 'u', min, max });
const from = (values) => ({ ...between(Math.min(...values), Math.max(...values)), values });
const real = (min, max) => fc.integer({ min: min * 1000, max: max * 1000 }).map((x) => x / 1000);
const reals = (count, min, max) => fc.array(real(min, max), { minLength: count, maxLength: count });
const check = (arbitrary, holds) =>
  fc.assert(
    fc.property(arbitrary, (drawn) => void holds(drawn)),
    { seed: 1, numRuns: 200 },
  );

/** Compiles the search once. The result takes the objective's parameters for the first lane, and for the others. */
function searcher(controls, options, parameterCount, objective) {
  const workspace = new Workspace();
  const input = workspace.allocate(parameterCount * LANES);
  const output = workspace.allocate((controls.length + 1) * LANES);
  const run = compileKernel(workspace, 'search', {}, (kernel) => {
    const parameters = Array.from({ length: parameterCount }, (_, i) => kernel.load(input, i * LANES));
    const { value, control } = searchControls(kernel, controls, options, (u) => objective(u, parameters));
    for (const [i, x] of [value, ...control].entries()) kernel.store(output, i * LANES, x);
  });
  return (parameters, others = parameters.map((x) => 0.3 - x)) => {
    const lanes = parameters.flatMap((x, i) => [x, ...new Array(LANES - 1).fill(others[i])]);
    workspace.doubles(input, lanes.length).set(lanes);
    run();
    const [value, ...control] = workspace
      .doubles(output, (controls.length + 1) * LANES)
      .filter((_, i) => i % LANES === 0);
    return { value, control };
  };
}

function gridMaximum(objective, axes) {
  const [first, ...rest] = axes;
  if (!first) return objective();
  return first.reduce(
    (best, x) =>
      Math.max(
        best,
        gridMaximum((...others) => objective(x, ...others), rest),
      ),
    -Infinity,
  );
}
const grid = (min, max, count) => Array.from({ length: count }, (_, i) => min + ((max - min) * i) / (count - 1));

describe('the global search', () => {
  const wavy = searcher([between(-3, 3)], {}, 2, ([u], [phase, tilt]) => sin(u.mul(3).add(phase)).add(u.mul(tilt)));

  it('finds the highest of several peaks', () => {
    check(fc.tuple(real(-3, 3), real(-0.05, 0.05)), ([phase, tilt]) => {
      const exact = gridMaximum((u) => Math.sin(3 * u + phase) + tilt * u, [grid(-3, 3, 6001)]);
      expect(wavy([phase, tilt]).value).toBeGreaterThan(exact - 1e-7);
    });
  });

  it('gives a lane the same answer whatever its neighbour holds', () => {
    check(reals(6, -2, 2), (p) => {
      expect(wavy(p.slice(0, 2), p.slice(2, 4))).toEqual(wavy(p.slice(0, 2), p.slice(4)));
    });
  });

  it('closes in on a kink, and lands on a bound exactly', () => {
    const search = searcher([between(-0.7, 0.1)], {}, 1, ([u], [peak]) => u.sub(peak).abs().neg().add(u.mul(0.5)));
    check(real(-0.7, 0.1), (peak) => expect(Math.abs(search([peak]).control[0] - peak)).toBeLessThan(1e-3));
    expect([search([-1]).control, search([1]).control]).toEqual([[-0.7], [0.1]]);
  });

  it('follows a ridge across coupled controls', () => {
    const search = searcher(new Array(6).fill(between(-2, 2)), {}, 6, (u, peak) => {
      const gaps = u.map((x, i) => x.sub(peak[i]));
      const squares = [...gaps, sumVecs(gaps)].map((gap) => gap.mul(gap));
      return log(sumVecs(squares).add(1)).neg();
    });
    check(reals(6, -1.5, 1.5), (peak) => expect(search(peak).value).toBeGreaterThan(-1e-5));
  });

  it('passes over -∞, and reports a NaN with the control that gave it', () => {
    const search = searcher([between(0, 1)], {}, 1, ([u], [floor]) => log(u.sub(floor)).sub(u.mul(50)));
    expect(search([0]).control[0]).toBeCloseTo(1 / 50, 4);
    const { value, control } = search([0.2]);
    expect(value).toBeNaN();
    expect(control[0]).toBeLessThan(0.2);
  });
});

describe('the closed form', () => {
  it('is exact for one control, concave or not', () => {
    const search = searcher([between(-1, 3)], { quadratic: true }, 2, ([u], [a, b]) => u.mul(a).add(b).mul(u));
    check(reals(2, -2, 2), ([a, b]) => {
      const candidates = [-1, 3, ...(a < 0 ? [Math.min(Math.max(-b / (2 * a), -1), 3)] : [])];
      expect(search([a, b]).value).toBeCloseTo(
        gridMaximum((u) => (a * u + b) * u, [candidates]),
        11,
      );
    });
  });

  it('matches a fine grid for two controls, with bounds that bind and saddles', () => {
    const search = searcher([between(-1, 1), between(0, 2)], { quadratic: true }, 5, ([u, v], p) =>
      sumVecs([u, v, u.mul(u), v.mul(v), u.mul(v)].map((term, i) => term.mul(p[i]))),
    );
    check(fc.tuple(reals(2, -2, 2), reals(2, -2, 0.5), real(-2, 2)), (drawn) => {
      const p = drawn.flat();
      const objective = (u, v) => p[0] * u + p[1] * v + p[2] * u * u + p[3] * v * v + p[4] * u * v;
      const { value, control } = search(p);
      expect(value).toBeCloseTo(objective(...control), 12);
      expect(value).toBeGreaterThan(gridMaximum(objective, [grid(-1, 1, 41), grid(0, 2, 41)]) - 1e-9);
    });
  });
});

describe('listed controls', () => {
  const nearness = (u, target) => sumVecs(u.map((x, i) => x.sub(target[i]).mul(target[i].sub(x))));

  it('are tried in every combination, beside bounded ones', () => {
    const search = searcher([from([5, 1, 3]), between(0, 1), from([0, 2]), between(7, 7)], {}, 4, nearness);
    const { control } = search([2.2, 0.37, 1.5, 0]);
    expect(control).toEqual([3, expect.closeTo(0.37, 9), 2, 7]);
  });

  it('are changed one at a time when the combinations are too many', () => {
    const search = searcher(new Array(8).fill(from([0, 1, 2, 3, 4])), {}, 8, nearness);
    const target = [0.2, 3.9, 2.2, 0.8, 7, -1, 2.6, 1.4];
    expect(search(target).control).toEqual([0, 4, 2, 1, 4, 0, 3, 1]);
  });
});

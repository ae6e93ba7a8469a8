import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileKernel } from '../../src/compile/kernel.js';
import { EACH_LANE, interleave, LANES } from '../../src/compile/values.js';
import { Workspace } from '../../src/compile/workspace.js';
import { NATIVE_BITS, runOn } from '../support/backends.js';

const DOUBLES = 8 * LANES;
const fold = (x, join) =>
  x.length === 1
    ? x[0]
    : fold(
        x.slice(0, x.length / 2).map((low, i) => join(low, x[x.length / 2 + i])),
        join,
      );
const filled = (x) => EACH_LANE.map(() => x);
const indexOf = (x) => Math.min(Math.floor(Math.abs(x)), 15);
const indicesOf = (x) => x.abs().floor().min(15).toInts();

/** Each makes a new `a` from the vectors `a` and `b`, in a kernel and in plain arithmetic. Lanes meet in every way. */
const STEPS = {
  load: [(k, _a, _b, m, at) => k.load(m, at), (_a, _b, m, at) => EACH_LANE.map((l) => m[at + l])],
  splat: [(k, a, _b, m, at) => a.sub(k.loadSplat(m, at)), (a, _b, m, at) => a.map((x) => x - m[at])],
  store: [(k, a, _b, m, at) => k.store(m, at, a), (a, _b, m, at) => m.set(a, at)],
  addTo: [
    (k, _a, b, m, at) => k.addTo(m, at, b),
    (_a, b, m, at) =>
      m.set(
        b.map((x, l) => m[at + l] + x),
        at,
      ),
  ],
  storeLane: [(k, a, _b, m, at) => k.storeLane(m, at, a, 5), (a, _b, m, at) => m.set([a[5]], at)],
  mix: [(_k, a, b) => a.mul(0.3).sub(b), (a, b) => a.map((x, l) => x * 0.3 - b[l])],
  sum: [(_k, a, b) => a.sumLanes().sub(b), (a, b) => b.map((x) => fold(a, (p, q) => p + q) - x)],
  // biome-ignore lint/complexity/useMathMinMax: the processor's maximum treats NaN and -0 as this comparison does
  max: [(_k, a) => a.maxLanes(), (a) => filled(fold(a, (p, q) => (p < q ? q : p)))],
  lane: [(_k, a, b) => a.lane(6).add(b), (a, b) => b.map((x) => a[6] + x)],
  weave: [(_k, a, b) => interleave(a, b)[1], (a, b) => EACH_LANE.map((l) => (l % 2 ? b : a)[l | 1])],
  gather: [
    (k, a, _b, m, at) =>
      k.gather(
        m,
        indicesOf(a).map((i, l) => i.add(at).add(l)),
      ),
    (a, _b, m, at) => a.map((x, l) => m[indexOf(x) + at + l]),
  ],
  reversed: [
    (k, a, _b, m) => k.gather(m, indicesOf(a).reverse()),
    (a, _b, m) => a.toReversed().map((x) => m[indexOf(x)]),
  ],
  pairs: [
    (k, a, _b, m) => k.gatherPairs(indicesOf(a).map((i) => k.at(m, i)))[1],
    (a, _b, m) => EACH_LANE.map((l) => m[indexOf(a[l | 1]) + (l % 2)]),
  ],
};

const { block } = fc.letrec((tie) => ({
  block: fc.array(
    fc.oneof(
      { maxDepth: 2 },
      {
        weight: 5,
        arbitrary: fc.record({
          step: fc.constantFrom(...Object.keys(STEPS), 'load', 'store', 'mix'),
          array: fc.nat(1),
          at: fc.constantFrom(0, 0, 8, 3),
        }),
      },
      { weight: 1, arbitrary: fc.record({ by: fc.constantFrom(1, LANES, 0), body: tie('block') }) },
    ),
    { minLength: 2, maxLength: 6 },
  ),
}));

/** `by` is the step of a loop of two turns, or 0 for a branch. After each step `a` and `b` change places. */
function write(kernel, items, pair, arrays, offset) {
  for (const { step, array, at, by, body } of items) {
    const [a, b] = pair.map((variable) => variable.get());
    if (by) kernel.loop(0, 2 * by, by, (i) => write(kernel, body, pair, arrays, offset.add(i)));
    else if (body) kernel.when(a.gt(b.add(9)), () => write(kernel, body, pair, arrays, offset));
    else {
      pair[1].set(STEPS[step][0](kernel, a, b, arrays[array], offset.add(at)) ?? a);
      pair[0].set(b);
    }
  }
}

function interpret(items, pair, arrays, offset) {
  for (const { step, array, at, by, body } of items) {
    const [a, b] = pair;
    if (by) for (const i of [0, by]) interpret(body, pair, arrays, offset + i);
    else if (!body) pair.splice(0, 2, b, STEPS[step][1](a, b, arrays[array], offset + at) ?? a);
    else if (a.some((x, l) => x > b[l] + 9)) interpret(body, pair, arrays, offset);
  }
}

function check(programs) {
  const workspace = new Workspace();
  const start = (seed) => Float64Array.from({ length: DOUBLES }, (_, i) => 12 * Math.sin(seed + i * i));
  const [given, fixed] = [1, 2].map((seed) => workspace.putDoubles(start(seed)));
  const out = workspace.allocate(2 * LANES * programs.length);
  compileKernel(workspace, 'program', { array: 'int' }, (kernel, { array }) => {
    for (const [p, program] of programs.entries()) {
      const pair = [array, fixed].map((base) => kernel.variable(kernel.load(base)));
      write(kernel, program, pair, [array, fixed], kernel.int(0));
      for (const [i, variable] of pair.entries()) kernel.store(out, (2 * p + i) * LANES, variable.get());
    }
  })(given);
  const arrays = [start(1), start(2)];
  const results = programs.flatMap((program) => {
    const pair = arrays.map((array) => [...array.subarray(0, LANES)]);
    interpret(program, pair, arrays, 0);
    return pair.flat();
  });
  expect([...workspace.doubles(out, results.length)]).toEqual(results);
  expect([given, fixed].map((address) => [...workspace.doubles(address, DOUBLES)])).toEqual(arrays.map((a) => [...a]));
}

test('a kernel that is taken in slices does what whole vectors would', () => {
  fc.assert(
    fc.property(block, (program) => check([program])),
    { seed: 1, numRuns: 200 },
  );
});

test.each(NATIVE_BITS)('and so it does in native code of %s bits', (bits) => {
  runOn(bits);
  check(fc.sample(block, { seed: 2, numRuns: 10 }));
});

import { expect, test } from 'vitest';
import { compileKernel } from '../../src/compile/kernel.js';
import { LANES } from '../../src/compile/values.js';
import { Workspace } from '../../src/compile/workspace.js';
import { input } from '../../src/formula/expr.js';
import { cellBasis, PARTITIONS } from '../../src/regression/cells/index.js';
import { coneBasis } from '../../src/regression/cone/index.js';
import { Fits } from '../../src/regression/fits.js';
import { latticeBasis } from '../../src/regression/lattice/index.js';
import { toState } from '../../src/regression/lattice/warp.js';
import { learnedBasis } from '../../src/regression/learned/index.js';
import { fitLayout, networkShape } from '../../src/regression/learned/network.js';
import { neighbourBasis } from '../../src/regression/neighbours/index.js';
import { packSurface } from '../../src/regression/neighbours/surface.js';
import { productBasis } from '../../src/regression/product/index.js';
import { axisWithPower } from '../../src/regression/scaling/power.js';
import { Columns } from '../../src/simulate/columns.js';
import { indices } from '../../src/vectors.js';

const SIZE = 32;
const regression = { factors: 1, targets: 2, timeline: { steps: 1, step: 1, substeps: 1 }, tileSize: SIZE };
const x = input('state', 0);
const states = indices(SIZE).map((i) => -0.93 + 0.06 * i);
const lines = [(at) => 1 + 2 * at, (at) => 3 - at];

function learned() {
  const plan = { type: 'learned', inputs: [x], width: 1, layers: 1 };
  const layout = fitLayout(networkShape(plan, 2));
  const coefficients = new Float64Array(layout.length);
  coefficients.set([1, 3, 0, 1]);
  coefficients.set([2, -1], layout.slopesAt);
  return { basis: learnedBasis(plan, regression), coefficients, exact: lines, digits: 6 };
}

function neighbours() {
  // x² on [-2, 2] is 4z² in the coordinate z = x / 2.
  const points = Float64Array.from(indices(16), (i) => i / 7.5 - 1);
  const [values, coefficients] = [points.map((z) => 4 * z * z), [...points].flatMap((z) => [8 * z, 4])];
  return {
    basis: neighbourBasis([{ first: 0, second: 0 }], regression),
    fitted: packSurface({ axes: [axisWithPower(-2, 2)], cubics: [] }, points, values, Float64Array.from(coefficients)),
    exact: [(at) => at * at, (at) => 2 * at, () => 2],
  };
}

/** For each basis, a fit that is written down by hand, and the functions that it stands for. */
const CASES = {
  // Two cells, cut at 0 and centred on -0.5 and 0.5.
  cells: () => ({
    basis: cellBasis({ splits: [{ feature: x, cells: 2 }], regressors: [x], degree: 1 }, regression),
    fitted: { [PARTITIONS]: Float64Array.of(0, Infinity, -0.5, 0.5) },
    coefficients: [0.5, 3.5, -1, -1, 0.5, 2.5, 1, -1],
    exact: [Math.abs, lines[1]],
  }),
  learned,
  // The frame makes z = 2(x - 1).
  product: () => ({
    basis: productBasis({ basis: { type: 'polynomial', degree: 2 }, features: [x], axes: [{ size: 2 }] }),
    coefficients: [1, 2, 1, 1, 3, 1, 0, 1, 1, 0.25],
    exact: [lines[0], (at) => at * at],
  }),
  lattice: () => ({
    basis: latticeBasis(2000, [false]),
    coefficients: [
      -1,
      1,
      ...indices(2000)
        .map(toState(2000, [-1, 1], false))
        .map(Math.sin),
    ],
    exact: [Math.sin],
    digits: 6,
  }),
  // The first target's planes are -x and x in turn, and the second's all the same.
  cone: () => ({
    basis: coneBasis(32, regression),
    coefficients: [() => 0, (k) => (k % 2 ? 1 : -1), () => 3, () => -1].flatMap((own) => indices(32).map(own)),
    exact: [Math.abs, lines[1]],
  }),
  neighbours,
};

/** The three ways to read a target. `pick` gives neighbouring lanes different ones. */
const READINGS = {
  one: (kernel, fit, count, use) => kernel.loop(0, count, 1, (target) => use(target, fit.one(target))),
  forEach: (_kernel, fit, _count, use) => fit.forEach(0, use),
  pick(kernel, fit, count, use) {
    for (const turn of indices(count)) {
      const targets = kernel.workspace.putInts(indices(LANES).map((lane) => (turn + lane) % count));
      use(kernel.int(turn), fit.pick(kernel.loadInts(targets)));
    }
  },
};

test.each(Object.keys(CASES).flatMap((name) => Object.keys(READINGS).map((way) => [name, way])))(
  'the %s basis gives the functions of its fit through %s',
  (name, way) => {
    const { basis, fitted, coefficients = [], exact, digits = 10 } = CASES[name]();
    const workspace = new Workspace();
    const fits = new Fits(basis, workspace, 0, fitted);
    const [state, located] = [workspace.putDoubles(states), fits.allocateLocated()];
    const found = new Columns(workspace, exact.length, SIZE);
    const read = compileKernel(workspace, 'read', { address: 'int' }, (kernel, { address }) => {
      const reader = basis.read(kernel, address);
      kernel.loop(0, SIZE, LANES, (path) => {
        const fit = reader.at({ inputs: { state: [kernel.load(state, path)] }, located, path });
        READINGS[way](kernel, fit, exact.length, (column, value) =>
          kernel.store(found.address, column.mul(SIZE).add(path), value),
        );
      });
    });
    const address = fits.addressOf(Float64Array.from(coefficients));
    expect(fits.locate(0, state, located, () => address)).toSatisfy(Number.isFinite);
    read(address);
    for (const [column, values] of found.each.entries()) {
      const targetAt = (row) => (way === 'pick' ? (column + (row % LANES)) % exact.length : column);
      for (const [row, at] of states.entries()) expect(values[row]).toBeCloseTo(exact[targetAt(row)](at), digits);
    }
  },
);

test('fits that are past the budget take turns in one place, and the others stay', () => {
  const workspace = new Workspace();
  const fits = new Fits({ coefficientDoubles: 1 }, workspace, 8);
  const arrays = [1, 2, 3].map((value) => Float64Array.of(value));
  const addresses = [0, 1, 2, 1, 0].map((i) => {
    const address = fits.addressOf(arrays[i]);
    expect(workspace.doubles(address, 1)).toEqual(arrays[i]);
    return address;
  });
  expect(new Set(addresses).size).toBe(2);
});

import { describe, expect, test } from 'vitest';
import { input } from '../../src/formula/expr.js';
import { fitShape } from '../../src/regression/cells/basis.js';
import { finishCells, solveCells } from '../../src/regression/cells/fit.js';

const x = input('state', 0);
const shape = fitShape({ splits: [{ feature: x, cells: 3 }], regressors: [x], degree: 1 }, 2);

/** Fits a line to two targets in each cell, which is given as their functions, or is empty. The rows are [cell][function]. */
function fitted(cells, groups = undefined) {
  const width = shape.paddedFunctions + shape.paddedTargets;
  const sums = new Float64Array(shape.cells * shape.sumsPerCell);
  for (const [cell, targets] of cells.entries()) {
    for (const at of targets ? [1, 2, 3, 4] : []) {
      const row = [1, at, ...Array(shape.paddedFunctions - 2).fill(0), ...targets.map((target) => target(at))];
      for (const [i, weight] of [1, at].entries())
        for (const [j, entry] of row.entries()) sums[cell * shape.sumsPerCell + i * width + j] += weight * entry;
    }
  }
  const coefficients = solveCells(shape, sums);
  const found = finishCells(shape, coefficients, groups);
  return { ...found, coefficients: [...coefficients].map((value) => Math.round(1e9 * value) / 1e9 + 0) };
}

const [rising, flat, dead] = [(at) => 1 + 2 * at, () => 5, (at) => (at > 3 ? -Infinity : at)];
const alive = [rising, flat];

describe('cells', () => {
  test('recover their lines, and an empty one takes the constants of its neighbour', () => {
    const { coefficients, isSound, hasDeadEnds } = fitted([undefined, alive, [flat, rising]]);
    expect(coefficients).toEqual([1, 5, 0, 0, 1, 5, 2, 0, 5, 1, 0, 2]);
    expect([isSound, hasDeadEnds]).toEqual([true, false]);
  });

  test('share a dead end, and say that some had none', () => {
    const { coefficients, isSound, isPartial } = fitted([[dead, flat], alive, undefined]);
    expect(coefficients).toEqual(Array(3).fill([-Infinity, 5, 0, 0]).flat());
    expect([isSound, isPartial]).toEqual([true, true]);
  });

  test('keep a dead end within its group, and doubt it if a cell there was empty', () => {
    const { coefficients, isPartial, isUnsure } = fitted([[dead, flat], undefined, alive], [[0, 1], [2]]);
    expect(coefficients.slice(4)).toEqual([-Infinity, 5, 0, 0, 1, 5, 2, 0]);
    expect([isPartial, isUnsure]).toEqual([false, true]);
  });

  test('do not pass a NaN for a fit', () => {
    expect(fitted([alive, [flat, () => Number.NaN], alive]).isSound).toBe(false);
  });
});

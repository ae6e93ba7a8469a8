/** An affine map of the state is a square matrix, by rows, that acts on the vector (1, state). */

import { derivative } from '../../formula/derivative.js';
import type { Expr } from '../../formula/expr.js';
import { interpreter } from '../../formula/interpret.js';
import { addMultiple, equalParts } from '../../vectors.js';
import type { Points } from './envelope.js';

/**
 * For affine dynamics `next`: from a regime's levels and the draws of successive simulation steps, the maps that take
 * the first state to the state after each of those steps.
 */
export function affineSteps(next: readonly Expr[]): (level: number[], draws: number[][]) => Float64Array[] {
  const width = next.length + 1;
  const slopes = next.map((_, j) => derivative(next, 'state', j));
  const entries = interpreter(next.flatMap((atOrigin, i) => [atOrigin, ...slopes.map((column) => column[i])]));
  const state = next.map(() => 0);
  const identity = Float64Array.from({ length: width * width }, (_, i) => +(i % (width + 1) === 0));
  return (level, draws) => {
    let map: Float64Array = identity;
    return draws.map((noise) => {
      const [step, before] = [entries({ state, level, noise }), equalParts(map, width)];
      map = new Float64Array(width * width).fill(1, 0, 1);
      for (const [i, row] of equalParts(map, width).slice(1).entries()) {
        for (let j = 0; j < width; j++) addMultiple(row, step[i * width + j], before[j]);
      }
      return map;
    });
  };
}

export function mapPoints(map: Float64Array, points: Points): Points {
  const width = points.length + 1;
  return points.map(({ length }, i) => {
    const image = new Float64Array(length).fill(map[(i + 1) * width]);
    for (const [j, column] of points.entries()) addMultiple(image, map[(i + 1) * width + j + 1], column);
    return image;
  });
}

/** Adds `weight` times the planes composed with the map. */
export function addComposed(total: Float64Array, weight: number, planes: Float64Array, map: Float64Array): void {
  const width = Math.sqrt(map.length);
  const coefficients = equalParts(planes, width);
  for (const [j, column] of equalParts(total, width).entries()) {
    for (let i = 0; i < width; i++) addMultiple(column, weight * map[i * width + j], coefficients[i]);
  }
}

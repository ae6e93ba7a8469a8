/** Polynomials around each point of a cloud. The targets are the value, its slope along each factor, and its curvature along some pairs. */

import { type Basis, locatedTargets, type Regression, targetPlace } from '../basis.js';
import { type Coordinate, coordinateAt } from '../scaling/power.js';
import { Cloud } from './cloud.js';
import type { Jet } from './monomials.js';
import { Surface, unpackRegressors } from './surface.js';

type Pairs = readonly { first: number; second: number }[];

/** Hands `use` each target, from derivatives by the coordinates, by the chain rule. */
export function forEachTarget(
  { dimension, value, gradient, hessian }: Jet,
  at: readonly Coordinate[],
  pairs: Pairs,
  use: (target: number, fitted: number) => void,
): void {
  let target = 0;
  use(target++, value);
  for (let i = 0; i < dimension; i++) use(target++, gradient[i] * at[i].slope);
  for (const { first, second } of pairs) {
    const bending = first === second ? gradient[first] * at[first].curve : 0;
    use(target++, hessian[first * dimension + second] * at[first].slope * at[second].slope + bending);
  }
}

/** There is one fit for all dates, which `packSurface` made. Locating reads it where it lies, so none of it is loaded. */
export function neighbourBasis(pairs: Pairs, { factors, tileSize }: Pick<Regression, 'factors' | 'tileSize'>) {
  const targets = 1 + factors + pairs.length;
  return {
    features: [],
    coefficientDoubles: 0,
    locating: {
      doubles: targets * tileSize,
      compile(workspace, fitted) {
        const { axes, cubics } = unpackRegressors(fitted);
        const cloud = new Cloud(workspace, fitted.points, factors);
        const surface = new Surface(cloud, cubics, fitted.values, fitted.coefficients);
        const z = new Float64Array(factors);
        return (_step, state, located) => {
          const all = workspace.everything;
          for (let row = 0; row < tileSize; row++) {
            const at = axes.map((axis, i) => coordinateAt(axis, all[state / 8 + i * tileSize + row]));
            for (let i = 0; i < factors; i++) z[i] = at[i].z;
            forEachTarget(surface.at(z), at, pairs, (target, value) => {
              all[located / 8 + targetPlace(targets, row, target)] = value;
            });
          }
          // A NaN stays in its own row, for the decision to pass on.
          return 0;
        };
      },
    },
    read: (kernel) => ({ at: (states) => locatedTargets(kernel, targets, states) }),
  } satisfies Basis;
}

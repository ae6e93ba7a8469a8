import type { Arrays } from '../../stage/stage.js';
import type { BentAxis } from '../scaling/power.js';
import type { Cloud } from './cloud.js';
import { Jet, type Monomial } from './monomials.js';

export type Regressors = { axes: BentAxis[]; cubics: Monomial[] };

/** How many polynomials are blended. */
const BLENDED = 4;

/** The stored policy. `points` is [point][coordinate] and `coefficients` is [point][term]. */
export const packSurface = (
  { axes, cubics }: Regressors,
  points: Float64Array,
  values: Float64Array,
  coefficients: Float64Array,
): Arrays => ({
  axes: Float64Array.from(axes.flatMap(({ low, high, bend }) => [low, high, bend])),
  ...(axes.some(({ reach }) => reach) && { reaches: Float64Array.from(axes, ({ reach = 0 }) => reach) }),
  cubics: Float64Array.from(cubics.flat()),
  points,
  values,
  coefficients,
});

const triples = (flat: Float64Array) =>
  Array.from({ length: flat.length / 3 }, (_, i) => Array.from(flat.subarray(3 * i, 3 * i + 3), (x) => x));

export function unpackRegressors(fitted: Readonly<Arrays>): Regressors {
  const axes = triples(fitted.axes).map(([low, high, bend], i) => ({ low, high, bend, reach: fitted.reaches?.[i] }));
  return { axes, cubics: triples(fitted.cubics).map((term) => term.map((i) => i | 0)) };
}

export class Surface {
  private readonly jet: Jet;
  private readonly inside: Float64Array;
  private readonly offset: Float64Array;
  private readonly nearest = new Int32Array(BLENDED + 1);
  private readonly squares = new Float64Array(BLENDED + 1);
  private readonly weights = new Float64Array(BLENDED);

  constructor(
    private readonly cloud: Cloud,
    private readonly cubics: readonly Monomial[],
    private readonly values: Float64Array,
    private readonly coefficients: Float64Array,
  ) {
    this.jet = new Jet(cloud.dimension);
    this.inside = new Float64Array(cloud.dimension);
    this.offset = new Float64Array(cloud.dimension);
  }

  /** The value and its derivatives by the coordinates, until the next call. Beyond the range it goes on as a quadratic. */
  at(z: Float64Array): Jet {
    const { jet, inside, offset, nearest, squares, weights, values, coefficients } = this;
    const { points, dimension } = this.cloud;
    let isOutside = false;
    for (let i = 0; i < dimension; i++) {
      inside[i] = Math.min(Math.max(z[i], -1), 1);
      isOutside ||= inside[i] !== z[i];
    }
    this.cloud.nearest(inside, nearest, squares);
    // A weight falls to zero as its point gives way to the next, which keeps the blend continuous.
    let total = 0;
    for (let b = 0; b < BLENDED; b++) {
      weights[b] = squares[BLENDED] / (squares[b] + 1e-30) - 1 + 1e-12;
      total += weights[b];
    }
    jet.clear();
    const size = coefficients.length / values.length;
    for (let b = 0; b < BLENDED; b++) {
      const point = nearest[b];
      for (let i = 0; i < dimension; i++) offset[i] = inside[i] - points[point * dimension + i];
      jet.value += (weights[b] / total) * values[point];
      jet.add(weights[b] / total, coefficients, point * size, this.cubics, offset);
    }
    if (isOutside) {
      for (let i = 0; i < dimension; i++) offset[i] = z[i] - inside[i];
      jet.shift(offset);
    }
    return jet;
  }
}

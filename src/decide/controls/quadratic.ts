/** The maximum of a quadratic on the unit cube. Offsets run from -1 to 1 about the cube's centre. */

import type { Kernel } from '../../compile/kernel.js';
import { LANES, type Mask, sumVecs, type Vec } from '../../compile/values.js';
import { indices } from '../../vectors.js';
import { maximizeGlobally } from './global.js';
import { type Candidate, Incumbent, type Objective, tryPoints } from './incumbent.js';

const MAX_SWEEPS = 500;
const SETTLED_MOVE = 1e-10;

/** `gradient · s + s · hessian · s / 2`, up to a constant. */
interface Quadratic {
  gradient: Vec[];
  hessian: Vec[][];
}

export const stencilSize = (dimension: number) => ((dimension + 1) * (dimension + 2)) / 2;

const dot = (a: Vec[], b: Vec[]) => sumVecs(a.map((x, i) => x.mul(b[i])));
const toUnit = (offset: Vec) => offset.add(1).mul(0.5);

/** The coefficients, from the values at the centre, at each face's centre and on one diagonal of each pair of axes. */
function measure(kernel: Kernel, dimension: number, objective: Objective, tried: Incumbent): Quadratic {
  const axes = indices(dimension);
  const stencil = [
    axes.map(() => 0.5),
    ...axes.flatMap((i) => [1, 0].map((end) => axes.map((axis) => (axis === i ? end : 0.5)))),
    ...axes.flatMap((i) => axes.slice(0, i).map((j) => axes.map((axis) => (axis === i || axis === j ? 1 : 0.5)))),
  ];
  const { values } = tryPoints(kernel, objective, stencil, tried);
  const constant = kernel.load(values);
  const rises = stencil.slice(1).map((_, point) => kernel.load(values, (point + 1) * LANES).sub(constant));
  const [up, down] = [0, 1].map((side) => axes.map((i) => rises[2 * i + side]));
  const cross = (i: number, j: number) => rises[2 * dimension + (i * (i - 1)) / 2 + j].sub(up[i]).sub(up[j]);
  return {
    gradient: axes.map((i) => up[i].sub(down[i]).mul(0.5)),
    hessian: axes.map((i) => axes.map((j) => (i === j ? up[i].add(down[i]) : cross(Math.max(i, j), Math.min(i, j))))),
  };
}

/** Where the gradient vanishes, by Gaussian elimination, whose pivots also show whether that is a maximum. */
function stationaryPoint({ gradient, hessian }: Quadratic): { offsets: Vec[]; concave: Mask } {
  const rows = hessian.map((row, i) => [...row, gradient[i].neg()]);
  const size = rows.length;
  for (let i = 0; i < size; i++) {
    for (let below = i + 1; below < size; below++) {
      const ratio = rows[i][below].div(rows[i][i]);
      for (let j = below; j <= size; j++) rows[below][j] = rows[below][j].sub(ratio.mul(rows[i][j]));
    }
  }
  const offsets: Vec[] = [];
  for (let i = size - 1; i >= 0; i--) {
    const known = rows[i].slice(i + 1, size).map((entry, j) => entry.mul(offsets[i + 1 + j]));
    offsets[i] = known.reduce((rest, term) => rest.sub(term), rows[i][size]).div(rows[i][i]);
  }
  return { offsets, concave: rows.map((row, i) => row[i].lt(0)).reduce((all, one) => all.and(one)) };
}

/** The best offset along one axis: the vertex, held to the bounds, or else the higher end. */
function bestAlong(kernel: Kernel, slope: Vec, curvature: Vec): Vec {
  const vertex = kernel.vec(-1).max(slope.div(curvature).neg()).min(1);
  return curvature.lt(0).select(vertex, slope.gt(0).select(1, -1));
}

function bestOffsets(kernel: Kernel, quadratic: Quadratic, scanPoints: number): Vec[] {
  const { gradient, hessian } = quadratic;
  if (gradient.length === 1) return [bestAlong(kernel, gradient[0], hessian[0][0])];
  const { offsets, concave } = stationaryPoint(quadratic);
  const held = offsets.map((offset) => kernel.variable(kernel.vec(-1).max(offset).min(1)));
  kernel.when(concave.not(), () => {
    const model = (at: Vec[]) => {
      const s = at.map((x) => x.mul(2).sub(1));
      return dot(
        s,
        gradient.map((slope, i) => slope.add(dot(hessian[i], s).mul(0.5))),
      );
    };
    const { at } = maximizeGlobally(kernel, gradient.length, model, scanPoints);
    for (const [i, x] of at.entries()) held[i].set(concave.select(held[i].get(), x.mul(2).sub(1)));
  });
  // Where a bound binds, maximise along each axis in turn: for a concave quadratic that converges to the maximum.
  const inside = offsets.reduce((all, offset) => all.and(offset.abs().le(1)), concave);
  const moved = kernel.variable(inside.select(0, 1));
  const sweep = kernel.intVariable(0);
  kernel.when(inside.not(), () =>
    kernel.repeat(() => {
      const active = moved.get().gt(SETTLED_MOVE);
      const s = held.map((offset) => offset.get());
      const moves = s.map((old, i) => {
        const slope = gradient[i].add(dot(hessian[i], s.with(i, kernel.vec(0))));
        s[i] = active.select(bestAlong(kernel, slope, hessian[i][i]), old);
        held[i].set(s[i]);
        return s[i].sub(old).abs();
      });
      moved.set(sumVecs(moves));
      sweep.set(sweep.get().add(1));
      return moved.get().gt(SETTLED_MOVE).any().and(sweep.get().lt(MAX_SWEEPS));
    }),
  );
  return held.map((offset) => offset.get());
}

export function maximizeQuadratic(
  kernel: Kernel,
  dimension: number,
  objective: Objective,
  scanPoints: number,
): Candidate {
  const tried = new Incumbent(kernel, new Array(dimension).fill(0.5));
  const quadratic = measure(kernel, dimension, objective, tried);
  // The value is taken afresh: between wide bounds, the coefficients lose too many digits to give it.
  const at = bestOffsets(kernel, quadratic, scanPoints).map(toUnit);
  const best = new Incumbent(kernel, at, objective(at));
  best.offer(tried, tried.value.isNaN());
  return { value: best.value, at: best.at };
}

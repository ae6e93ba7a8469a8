/** Smoothing adds variance to every step. Taking as much out of the quantised step keeps the total right. */
import type { Kernel } from '../../compile/kernel.js';
import { sumVecs, type Vec } from '../../compile/values.js';

const TINY = 1e-100;

/** One of Jacobi's rotations, in place: it clears `matrix[p][q]` and turns columns `p` and `q` of `axes` alike. */
function rotate(kernel: Kernel, matrix: Vec[][], axes: Vec[][], p: number, q: number): void {
  const off = matrix[p][q];
  const gap = matrix[q][q].sub(matrix[p][p]).mul(0.5);
  const reach = gap
    .abs()
    .add(gap.mul(gap).add(off.mul(off)).sqrt())
    .add(TINY);
  const tangent = gap.lt(0).select(off.neg(), off).div(reach);
  const cosine = kernel.vec(1).div(tangent.mul(tangent).add(1).sqrt());
  const sine = tangent.mul(cosine);
  const turn = (row: Vec[]) => {
    [row[p], row[q]] = [cosine.mul(row[p]).sub(sine.mul(row[q])), sine.mul(row[p]).add(cosine.mul(row[q]))];
  };
  axes.forEach(turn);
  for (const [r, row] of matrix.entries()) {
    if (r === p || r === q) continue;
    turn(row);
    [matrix[p][r], matrix[q][r]] = [row[p], row[q]];
  }
  matrix[p][p] = matrix[p][p].sub(tangent.mul(off));
  matrix[q][q] = matrix[q][q].add(tangent.mul(off));
  matrix[p][q] = matrix[q][p] = kernel.vec(0);
}

/**
 * The linear map that lowers the variance along each principal axis of `covariance` by `excess`, or to zero where there
 * is less than that. `coupled` lists the pairs of axes that may be correlated.
 */
export function shrinkage(
  kernel: Kernel,
  covariance: Vec[][],
  coupled: [number, number][],
  excess: number,
): (deviation: Vec[]) => Vec[] {
  const matrix = covariance.map((row) => [...row]);
  const axes = matrix.map((row, i) => row.map((_, j) => kernel.vec(+(i === j))));
  for (const [p, q] of coupled.length > 1 ? [...coupled, ...coupled] : coupled) rotate(kernel, matrix, axes, p, q);
  const factors = matrix.map((row, i) =>
    kernel
      .vec(1)
      .sub(kernel.vec(excess).div(row[i].max(excess)))
      .sqrt(),
  );
  if (coupled.length === 0) return (deviation) => deviation.map((x, i) => x.mul(factors[i]));
  const map = axes.map((row) => axes.map((other) => sumVecs(factors.map((f, k) => row[k].mul(other[k]).mul(f)))));
  return (deviation) => map.map((row) => sumVecs(row.map((entry, j) => entry.mul(deviation[j]))));
}

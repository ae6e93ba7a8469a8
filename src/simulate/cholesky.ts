/** A conditional variance below this share of the variance is rounding. */
const RANK_TOLERANCE = 1e-11;

/**
 * The lower Cholesky factor of a positive semi-definite matrix, of which only the lower triangle is read. It has a zero
 * column where a variable is a mix of earlier ones.
 */
export function cholesky(covariance: number[][]): number[][] {
  const root = covariance.map(() => covariance.map(() => 0));
  for (let i = 0; i < root.length; i++) {
    for (let j = 0; j <= i; j++) {
      let left = covariance[i][j];
      for (let k = 0; k < j; k++) left -= root[i][k] * root[j][k];
      if (j < i) root[i][j] = root[j][j] === 0 ? 0 : left / root[j][j];
      else root[i][i] = left <= RANK_TOLERANCE * covariance[i][i] ? 0 : Math.sqrt(left);
    }
  }
  return root;
}

/** A column is dropped when less than this share of its squared length is outside the span of earlier columns. */
const RANK_TOLERANCE = 1e-11;

export interface NormalEquations {
  /** How many columns were kept. */
  rank: number;
  /** The smallest share of a kept column's squared length outside the span of earlier ones: about 1 / condition. */
  smallestPivot: number;
  /** Turns XᵀY into coefficients, in place. `values` is [basis][stride], and the first `columns` of each row are used. */
  solve(values: Float64Array, columns?: number, stride?: number): void;
}

function subtract(values: Float64Array, target: number, source: number, count: number, weight: number): void {
  for (let c = 0; c < count; c++) values[target + c] -= weight * values[source + c];
}

function divide(values: Float64Array, first: number, count: number, divisor: number): void {
  for (let c = 0; c < count; c++) values[first + c] /= divisor;
}

/**
 * Factors XᵀX by Cholesky's method, revealing its rank: a column that earlier ones explain gets the coefficient 0, so put
 * the constant first. The result does not depend on the columns' scales. Only `gram[i * stride + j]` with `j >= i` is read.
 */
export function factorNormalEquations(gram: ArrayLike<number>, size: number, stride = size): NormalEquations {
  const lower = new Float64Array(size * size);
  const kept: number[] = [];
  let smallestPivot = 1;
  for (let i = 0; i < size; i++) {
    let pivot = gram[i * stride + i];
    for (const j of kept) {
      let entry = gram[j * stride + i];
      for (let k = 0; k < j; k++) entry -= lower[i * size + k] * lower[j * size + k];
      entry /= lower[j * size + j];
      lower[i * size + j] = entry;
      pivot -= entry * entry;
    }
    const share = pivot / gram[i * stride + i];
    if (!(share > RANK_TOLERANCE)) continue;
    lower[i * size + i] = Math.sqrt(pivot);
    smallestPivot = Math.min(smallestPivot, share);
    kept.push(i);
  }

  function solve(values: Float64Array, columns = 1, rowStride = columns): void {
    const subtractRow = (target: number, source: number, weight: number) =>
      subtract(values, target * rowStride, source * rowStride, columns, weight);
    const divideRow = (row: number) => divide(values, row * rowStride, columns, lower[row * size + row]);
    for (let i = 0; i < size; i++)
      if (lower[i * size + i] === 0) values.fill(0, i * rowStride, i * rowStride + columns);
    for (let a = 0; a < kept.length; a++) {
      for (let b = 0; b < a; b++) subtractRow(kept[a], kept[b], lower[kept[a] * size + kept[b]]);
      divideRow(kept[a]);
    }
    for (let a = kept.length - 1; a >= 0; a--) {
      for (let b = a + 1; b < kept.length; b++) subtractRow(kept[a], kept[b], lower[kept[b] * size + kept[a]]);
      divideRow(kept[a]);
    }
  }

  return { rank: kept.length, smallestPivot, solve };
}

/** A regression's sums have a row of `width` for each function: XᵀX, and then XᵀY from `targetsAt` on. */
export type SumsShape = Record<'functions' | 'targets' | 'width' | 'targetsAt', number>;

/** Writes the coefficients to `fit`, as [function][`stride`]. `equations` may stand in for the sums' own XᵀX. */
export function solveSums(
  sums: Float64Array,
  { functions, targets, width, targetsAt }: SumsShape,
  fit: Float64Array,
  stride = targets,
  equations = factorNormalEquations(sums, functions, width),
): NormalEquations {
  for (let i = 0; i < functions; i++)
    for (let target = 0; target < targets; target++) fit[i * stride + target] = sums[i * width + targetsAt + target];
  equations.solve(fit, targets, stride);
  return equations;
}

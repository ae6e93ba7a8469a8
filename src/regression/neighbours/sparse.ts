import { addMultiple, dot, largest } from '../../vectors.js';
/** Restarted GMRES with the D-ILU preconditioner, as in Barrett and others, "Templates for the Solution of Linear Systems". */

/** Every row has `width` entries off the diagonal, by ascending column. */
export interface SparseMatrix {
  width: number;
  /** [row][entry] */
  columns: Int32Array;
  entries: Float64Array;
  diagonal: Float64Array;
}

const RESTART = 250;
const MAX_CYCLES = 4;
/** A pivot that falls below this share of its row's largest entry would magnify rounding, and is replaced. */
const LEAST_PIVOT = 0.5;

function partOfRow({ columns, entries }: SparseMatrix, from: number, to: number, x: Float64Array): number {
  let total = 0;
  for (let e = from; e < to; e++) total += entries[e] * x[columns[e]];
  return total;
}

function multiply(matrix: SparseMatrix, x: Float64Array): Float64Array {
  const { width, diagonal } = matrix;
  const product = new Float64Array(x.length);
  for (let row = 0; row < x.length; row++)
    product[row] = diagonal[row] * x[row] + partOfRow(matrix, row * width, (row + 1) * width, x);
  return product;
}

/** Applies the inverse of (D + L) D⁻¹ (D + U), where the pivots D give that product the matrix's own diagonal. */
function preconditioner(matrix: SparseMatrix): (x: Float64Array) => Float64Array {
  const { width, columns, entries, diagonal } = matrix;
  const size = diagonal.length;
  const pivots = diagonal.slice();
  const upperStarts = new Int32Array(size);
  // Rows are met in order, so each earlier row's search for the mirrored entry goes on from where it stopped.
  const cursors = new Int32Array(size);
  for (let row = 0; row < size; row++) {
    let e = row * width;
    for (; e < (row + 1) * width && columns[e] < row; e++) {
      const other = columns[e];
      const end = (other + 1) * width;
      while (cursors[other] < end && columns[cursors[other]] < row) cursors[other]++;
      if (cursors[other] < end && columns[cursors[other]] === row)
        pivots[row] -= (entries[e] * entries[cursors[other]]) / pivots[other];
    }
    upperStarts[row] = cursors[row] = e;
    const scale = largest(entries.subarray(row * width, (row + 1) * width));
    if (!(pivots[row] > LEAST_PIVOT * scale)) pivots[row] = Math.max(Math.abs(diagonal[row]), scale);
  }
  return (x) => {
    const y = new Float64Array(size);
    for (let row = 0; row < size; row++)
      y[row] = (x[row] - partOfRow(matrix, row * width, upperStarts[row], y)) / pivots[row];
    for (let row = size - 1; row >= 0; row--)
      y[row] -= partOfRow(matrix, upperStarts[row], (row + 1) * width, y) / pivots[row];
    return y;
  };
}

/** The vector of a Krylov space that leaves the least residual, by Arnoldi's process and Givens rotations. */
function cycle(apply: (x: Float64Array) => Float64Array, residual: Float64Array, goal: number) {
  const norm = Math.sqrt(dot(residual, residual));
  const basis: Float64Array[] = [residual.map((x) => x / norm)];
  const triangle: number[][] = [];
  const rotations: [cos: number, sin: number][] = [];
  const target = [norm];
  for (let k = 0; k < Math.min(RESTART, residual.length) && Math.abs(target[k]) > goal; k++) {
    const next = apply(basis[k]);
    const column = basis.map((vector) => {
      const share = dot(vector, next);
      addMultiple(next, -share, vector);
      return share;
    });
    const length = Math.sqrt(dot(next, next));
    for (const [i, [cos, sin]] of rotations.entries())
      [column[i], column[i + 1]] = [cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]];
    const radius = Math.sqrt(column[k] * column[k] + length * length);
    const [cos, sin] = [column[k] / radius, length / radius];
    column[k] = radius;
    rotations.push([cos, sin]);
    triangle.push(column);
    target.push(-sin * target[k]);
    target[k] *= cos;
    basis.push(next.map((x) => x / length));
  }
  const best = new Float64Array(residual.length);
  for (let k = triangle.length - 1; k >= 0; k--) {
    const weight = target[k] / triangle[k][k];
    for (let i = 0; i < k; i++) target[i] -= weight * triangle[k][i];
    addMultiple(best, weight, basis[k]);
  }
  return { best, steps: triangle.length };
}

/** Solves until the residual is that share of the right side. `solution` is absent if it never gets there. */
export function solveSparse(matrix: SparseMatrix, right: Float64Array, tolerance: number) {
  const precondition = preconditioner(matrix);
  const goal = tolerance * Math.sqrt(dot(right, right));
  const solution = new Float64Array(right.length);
  let steps = 0;
  for (let cycles = 0; ; cycles++) {
    const residual = multiply(matrix, solution).map((x, i) => right[i] - x);
    const norm = Math.sqrt(dot(residual, residual));
    if (norm <= goal && Number.isFinite(norm)) return { solution, steps };
    if (cycles === MAX_CYCLES || !Number.isFinite(norm)) return { steps };
    const found = cycle((x) => multiply(matrix, precondition(x)), residual, goal / 2);
    addMultiple(solution, 1, precondition(found.best));
    steps += found.steps;
  }
}

import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { roundUp } from '../../stage/counts.js';
import { indices } from '../../vectors.js';
import { factorNormalEquations } from '../least-squares.js';
import { type Monomial, quadraticIndex } from './monomials.js';

/** XᵀX is formed in square blocks of this size, whose sums stay in registers. */
const BLOCK = 3;

/** A regression's design matrix X, held by columns, with compiled products. */
export class Design {
  /** The distance between rows of the result of `gram`. */
  readonly stride: number;
  readonly columns: Float64Array[];
  /** One number for each row, and one for each column: what `project` and `combine` read and write. */
  readonly byRow: Float64Array;
  readonly byColumn: Float64Array;
  private readonly products: Float64Array;
  private readonly kernels: Record<'gram' | 'multiply' | 'project' | 'combine', CompiledKernel>;

  constructor(workspace: Workspace, rows: number, capacity: number) {
    const height = roundUp(rows, LANES);
    const stride = roundUp(capacity, BLOCK);
    const [matrix, byRow, byColumn, products] = [height * stride, height, stride, stride * stride].map((size) =>
      workspace.allocate(size),
    );
    this.stride = stride;
    this.columns = Array.from({ length: capacity }, (_, c) => workspace.doubles(matrix + 8 * c * height, rows));
    this.byRow = workspace.doubles(byRow, rows);
    this.byColumn = workspace.doubles(byColumn, capacity);
    this.products = workspace.doubles(products, stride * stride);
    const block = indices(BLOCK);
    this.kernels = {
      gram: compileKernel(workspace, 'gram', { size: 'int' }, (kernel, { size }) =>
        kernel.loop(0, size, BLOCK, (i) =>
          kernel.loop(i, size, BLOCK, (j) => {
            const sums = block.map(() => block.map(() => kernel.variable(0)));
            kernel.loop(0, height, LANES, (row) => {
              const [left, right] = [i, j].map((c) =>
                block.map((b) => kernel.load(matrix, c.add(b).mul(height).add(row))),
              );
              for (const a of block) for (const b of block) sums[a][b].set(sums[a][b].get().add(left[a].mul(right[b])));
            });
            for (const a of block)
              for (const b of block)
                kernel.storeLane(products, i.add(a).mul(stride).add(j).add(b), sums[a][b].get().sumLanes());
          }),
        ),
      ),
      multiply: compileKernel(workspace, 'multiply', { to: 'int', a: 'int', b: 'int' }, (kernel, { to, a, b }) =>
        kernel.loop(0, height, LANES, (row) => kernel.store(to, row, kernel.load(a, row).mul(kernel.load(b, row)))),
      ),
      project: compileKernel(workspace, 'project', { size: 'int' }, (kernel, { size }) =>
        kernel.loop(0, size, 1, (c) => {
          const total = kernel.variable(0);
          kernel.loop(0, height, LANES, (row) =>
            total.set(total.get().add(kernel.load(matrix, c.mul(height).add(row)).mul(kernel.load(byRow, row)))),
          );
          kernel.storeLane(byColumn, c, total.get().sumLanes());
        }),
      ),
      combine: compileKernel(workspace, 'combine', { size: 'int' }, (kernel, { size }) => {
        kernel.loop(0, height, LANES, (row) => kernel.store(byRow, row, 0));
        kernel.loop(0, size, 1, (c) => {
          const weight = kernel.loadSplat(byColumn, c);
          kernel.loop(0, height, LANES, (row) =>
            kernel.addTo(byRow, row, kernel.load(matrix, c.mul(height).add(row)).mul(weight)),
          );
        });
        // The padding must stay zero even after an overflow.
        for (let row = rows; row < height; row++) kernel.storeLane(byRow, row, kernel.vec(0));
      }),
    };
  }

  /**
   * Fills the first columns with the quadratic terms and then `cubics`, each row times its weight. The weights and the
   * coordinates are other columns of this design.
   */
  fillTerms(weights: Float64Array, coordinates: readonly Float64Array[], cubics: readonly Monomial[]): void {
    const { columns } = this;
    const dimension = coordinates.length;
    let next = 0;
    const append = (a: Float64Array, b: Float64Array) =>
      this.kernels.multiply(columns[next++].byteOffset, a.byteOffset, b.byteOffset);
    for (const coordinate of coordinates) append(weights, coordinate);
    for (let j = 0; j < dimension; j++) for (let i = 0; i <= j; i++) append(columns[i], coordinates[j]);
    for (const [i, j, k] of cubics) append(columns[quadraticIndex(dimension, i, j)], coordinates[k]);
  }

  /** The upper triangle of XᵀX for the first `size` columns. */
  gram(size: number): Float64Array {
    this.kernels.gram(size);
    return this.products;
  }

  /** Sets `byColumn` to Xᵀ `byRow`. */
  project(size: number): void {
    this.kernels.project(size);
  }

  /** Sets `byColumn` to the coefficients of the regression of `byRow` on the first `size` columns. */
  regress(size: number): void {
    this.project(size);
    factorNormalEquations(this.gram(size), size, this.stride).solve(this.byColumn);
  }

  /** Sets `byRow` to X `byColumn`. */
  combine(size: number): void {
    this.kernels.combine(size);
  }
}

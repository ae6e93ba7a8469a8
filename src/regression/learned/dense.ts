/** Dense products in single precision. Each entry is one chain of additions, so blocking never changes its bits. */
import type { Kernel } from '../../compile/kernel.js';
import { SINGLE_LANES, type Singles, type SinglesLike } from '../../compile/singles.js';
import type { Int, IntLike } from '../../compile/values.js';

/** Eight running totals, two vectors of B and one number of A leave room for a product among sixteen registers. */
const BLOCK = { totals: 8, vectors: 2 };

/** Runs of columns are padded to this, which is whole vectors. Stored weights depend on it. */
export const COLUMN_MULTIPLE = 16;

/** A matrix in memory. The strides count single-precision numbers. */
export interface Matrix {
  address: IntLike;
  rowStride: number;
  /** 1 by default. Only the left factor of a product may have another. */
  columnStride?: number;
}

export const transposed = ({ address, rowStride, columnStride = 1 }: Matrix): Matrix => ({
  address,
  rowStride: columnStride,
  columnStride: rowStride,
});

export const entryAt = (kernel: Kernel, { address, rowStride, columnStride = 1 }: Matrix, row: Int, column: Int) =>
  kernel.atSingle(address, row.mul(rowStride).add(column.mul(columnStride)));

export interface Product {
  /** [rows][depth] times [depth][columns]. */
  left: Matrix;
  right: Matrix;
  rows: number;
  depth: number;
  columns: number;
  /** Leaves out the blocks that lie wholly below the diagonal. */
  upper?: boolean;
  /** What each vector of entries starts from; 0 by default. */
  start?(row: Int, column: Int): SinglesLike;
  finish(row: Int, column: Int, entries: Singles): void;
}

export function multiply(kernel: Kernel, { left, right, rows, depth, columns, upper, start, finish }: Product): void {
  const vectors = columns % (BLOCK.vectors * SINGLE_LANES) === 0 ? BLOCK.vectors : 1;
  const [span, bandRows] = [vectors * SINGLE_LANES, BLOCK.totals / vectors];

  function block(firstRow: Int, height: number, firstColumn: Int): void {
    const ownRows = Array.from({ length: height }, (_, r) => firstRow.add(r));
    const ownColumns = Array.from({ length: vectors }, (_, v) => firstColumn.add(v * SINGLE_LANES));
    const totals = ownRows.map((row) => ownColumns.map((column) => kernel.singlesVariable(start?.(row, column) ?? 0)));
    // No turns are written out: V8 would make all their loads first, and run out of registers.
    kernel.loop(0, depth, 1, (turn) => {
      const across = ownColumns.map((column) => kernel.loadSingles(entryAt(kernel, right, turn, column)));
      for (const [r, own] of totals.entries()) {
        const factor = kernel.loadSingleSplat(entryAt(kernel, left, ownRows[r], turn));
        for (const [v, total] of own.entries()) total.set(total.get().add(factor.mul(across[v])));
      }
    });
    for (const [r, row] of ownRows.entries())
      for (const [v, column] of ownColumns.entries()) finish(row, column, totals[r][v].get());
  }

  const band = (firstRow: Int, height: number) =>
    kernel.loop(upper ? firstRow.and(-span) : 0, columns, span, (column) => block(firstRow, height, column));
  const whole = rows - (rows % bandRows);
  if (whole > 0) kernel.loop(0, whole, bandRows, (row) => band(row, bandRows));
  if (whole < rows) band(kernel.int(whole), rows - whole);
}

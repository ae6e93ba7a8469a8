// GFLOP/s of the learned basis's dense products on both back ends, beside OpenBLAS's on the same shapes and one core.
// Needs cc and libopenblas-dev. OpenBLAS may fuse a multiplication with an addition, which equal bits forbid here.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { useBackend } from '../dist/src/compile/backend.js';
import { compileKernel } from '../dist/src/compile/kernel.js';
import { Workspace } from '../dist/src/compile/workspace.js';
import { entryAt, multiply, transposed } from '../dist/src/regression/learned/dense.js';
import { nanoseconds } from './kernels/limit.mjs';
import { inProject, rounded } from './measure.mjs';

/** Those of the store on 100 factors. */
const SHAPES = {
  'first layer': { rows: 64, depth: 101, columns: 32, flipped: false },
  'second layer': { rows: 64, depth: 32, columns: 32, flipped: false },
  'gradient of the first layer': { rows: 101, depth: 64, columns: 32, flipped: true },
  'evaluating the first layer': { rows: 32, depth: 101, columns: 32, flipped: true },
};

function ownRate(backend, { rows, depth, columns, flipped }) {
  useBackend(backend);
  const workspace = new Workspace();
  const matrix = (height, rowStride) => {
    const address = workspace.allocate(height * rowStride);
    workspace.singles(address, height * rowStride).fill(0.5);
    return { address, rowStride };
  };
  const left = flipped ? transposed(matrix(depth, rows)) : matrix(rows, depth);
  const [right, result] = [matrix(depth, columns), matrix(rows, columns)];
  const product = compileKernel(workspace, 'product', {}, (kernel) => {
    const finish = (row, column, sum) => kernel.storeSingles(entryAt(kernel, result, row, column), 0, sum);
    multiply(kernel, { left, right, rows, depth, columns, finish });
  });
  return rounded((2 * rows * depth * columns) / nanoseconds(() => product()));
}

const folder = mkdtempSync(join(tmpdir(), 'switchyard-dense-'));
const program = join(folder, 'openblas');
execFileSync('cc', ['-O2', inProject('bench/dense/openblas.c'), '-lopenblas', '-o', program]);
const blasRate = ({ rows, depth, columns, flipped }) =>
  rounded(Number(execFileSync(program, [rows, depth, columns, Number(flipped)].map(String), { encoding: 'utf8' })));

console.table(
  Object.entries(SHAPES).map(([product, shape]) => ({
    product,
    shape: `${shape.rows} × ${shape.depth} × ${shape.columns}`,
    wasm: ownRate('wasm', shape),
    native: ownRate('native', shape),
    OpenBLAS: blasRate(shape),
  })),
);
rmSync(folder, { recursive: true });

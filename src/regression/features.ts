import { FiniteCheck } from '../compile/finite-check.js';
import { type CompiledKernel, compileKernel } from '../compile/kernel.js';
import { lower } from '../compile/lower.js';
import { LANES } from '../compile/values.js';
import type { Workspace } from '../compile/workspace.js';
import type { Expr } from '../formula/expr.js';
import { clockInputs, loadColumns, storeColumns } from '../simulate/columns.js';
import type { Regression } from './basis.js';

/** Compiles `(state, to, k)`, which writes formulas of a tile's states into columns. It returns a `FiniteCheck`. */
export function compileFeatures(
  workspace: Workspace,
  formulas: readonly Expr[],
  { factors, timeline, tileSize }: Omit<Regression, 'targets'>,
): CompiledKernel {
  return compileKernel(workspace, 'features', { from: 'int', to: 'int', k: 'real' }, (kernel, { from, to, k }) => {
    const check = new FiniteCheck(kernel);
    kernel.loop(0, tileSize, LANES, (path) => {
      const state = loadColumns(kernel, from, factors, tileSize, path);
      const features = lower(kernel, formulas, { state, ...clockInputs(timeline, k) });
      for (const feature of features) check.watch(feature);
      storeColumns(kernel, to, features, tileSize, path);
      check.settle();
    });
    return check.result();
  });
}

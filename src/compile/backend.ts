import type { Code } from './code.js';
import { instantiate, WASM_LANES } from './wasm/instantiate.js';
import type { Workspace } from './workspace.js';

/** Takes its arguments in the order of their declaration. */
export type CompiledKernel = (...args: number[]) => number;

export function runnable(workspace: Workspace, name: string, atWidth: (lanes: number) => Code): CompiledKernel {
  return instantiate(workspace, name, atWidth(WASM_LANES));
}

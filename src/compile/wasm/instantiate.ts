import { SwitchyardError } from '../../errors.js';
import type { Code } from '../code.js';
import type { CompiledKernel, Workspace } from '../workspace.js';
import { emitFunction } from './emit.js';
import { encodeModule } from './encode.js';
import { optimiseAtOnce } from './engine-flags.js';

export const WASM_LANES = 2;

/** V8 refuses a function of 7.6 MB, and takes minutes to optimise one near that size. */
const MAX_BODY_BYTES = 4_000_000;

export function instantiate(workspace: Workspace, name: string, code: Code): CompiledKernel {
  const written = emitFunction(name, code);
  if (written.body.length > MAX_BODY_BYTES) {
    const remedy = 'Use fewer factors, correlations or basis functions.';
    throw new SwitchyardError('invalid-input', `the model is too large to compile (its "${name}" loop). ${remedy}`);
  }
  optimiseAtOnce();
  const module = new WebAssembly.Module(encodeModule(written));
  return new WebAssembly.Instance(module, { env: { memory: workspace.memory } }).exports.run as CompiledKernel;
}

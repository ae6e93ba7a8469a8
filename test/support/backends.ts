import { onTestFinished, vi } from 'vitest';
import { describeBackend, useBackend } from '../../src/compile/backend.js';

const { backend, detail } = describeBackend();

/** The tests of native code are skipped on a machine that cannot make any. The system tests insist on it. */
export const hasNative = backend === 'native';

/** The widths that this processor has. */
export const NATIVE_BITS = { 'AVX-512': ['256', '512'], AVX2: ['256'], NEON: ['128'] }[detail] ?? [];

/** Until the test ends, kernels on this thread are `wasm`, or native with so many bits. */
export function runOn(backend, environment = {}) {
  for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, value);
  const isWidth = /^\d/.test(backend);
  if (isWidth) vi.stubEnv('SWITCHYARD_VECTOR_BITS', backend);
  const notices = [];
  useBackend(isWidth ? 'native' : backend, (notice) => notices.push(notice));
  onTestFinished(() => {
    useBackend('wasm');
    vi.unstubAllEnvs();
  });
  return notices;
}

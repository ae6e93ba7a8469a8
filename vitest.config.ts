import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// System tests need root, a browser or Slurm, so they run only when asked for.
const system = process.env.SWITCHYARD_SYSTEM_TESTS === '1';

export default defineConfig({
  test: {
    include: [system ? 'test/system/**/*.test.ts' : 'test/**/*.test.ts'],
    exclude: system ? [] : ['test/system/**'],
    // Compiled kernels stay out of the user's own cache.
    env: { SWITCHYARD_CACHE: resolve('node_modules/.cache/switchyard') },
    fileParallelism: !system,
    maxWorkers: 2,
    testTimeout: system ? 300_000 : 120_000,
    hookTimeout: 120_000,
  },
});

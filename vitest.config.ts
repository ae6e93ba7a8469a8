import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// System tests need root, a browser, Slurm or minutes, so they run only when asked for.
const system = process.env.SWITCHYARD_SYSTEM_TESTS === '1';

/** These replace modules, clocks or the back end. All others share one loaded and warmed-up engine. */
const ISOLATED = ['test/cluster/**/*.test.ts', 'test/store/**/*.test.ts', 'test/compile/**/*.test.ts'];

const project = (name, test) => ({ extends: true, test: { name, ...test } });

export default defineConfig({
  test: {
    projects: system
      ? [project('system', { include: ['test/system/**/*.test.ts'] })]
      : [
          project('isolated', { include: ISOLATED }),
          project('shared', {
            include: ['test/**/*.test.ts'],
            exclude: ['test/system/**', ...ISOLATED],
            isolate: false,
          }),
        ],
    // Compiled kernels stay out of the user's own cache.
    env: { SWITCHYARD_CACHE: resolve('node_modules/.cache/switchyard') },
    fileParallelism: !system,
    maxWorkers: 2,
    testTimeout: system ? 300_000 : 120_000,
    hookTimeout: 120_000,
  },
});

import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

// System tests need root, a browser, Slurm or minutes, so they run only when asked for.
const system = process.env.SWITCHYARD_SYSTEM_TESTS === '1';

/** These replace modules, clocks or the back end, or share a folder. All others share one loaded and warmed-up engine. */
const ISOLATED = [
  'test/{client,coordinator,rpc}/**/*.test.ts',
  'test/store/**/*.test.ts',
  'test/compile/**/*.test.ts',
  'test/history/**/*.test.ts',
];

/** These need nothing special, but would take `make test` past five minutes on a slow machine. */
const SLOW = [
  'test/examples/all.test.ts',
  'test/coordinator/network.test.ts',
  'test/decide/levels/cascade.test.ts',
  'test/examples/contracts.test.ts',
  'test/methods/regress-later/settings.test.ts',
  'test/methods/vfr/anywhere.test.ts',
  'test/methods/vfr/values.test.ts',
  'test/report/page.test.ts',
];

const project = (name, test) => ({ extends: true, test: { name, ...test } });

export default defineConfig({
  test: {
    projects: system
      ? [project('system', { include: ['test/system/**/*.test.ts', ...SLOW] })]
      : [
          project('isolated', { include: ISOLATED, exclude: SLOW }),
          project('shared', {
            include: ['test/**/*.test.ts'],
            exclude: ['test/system/**', ...ISOLATED, ...SLOW],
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

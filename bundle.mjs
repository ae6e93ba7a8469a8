// Loading hundreds of small modules is most of a small solve's time. So, after tsc, each file at which a process or a
// thread starts is replaced with a bundle. The output of tsc alone runs too, and only starts more slowly.
import { readFileSync } from 'node:fs';
import { build } from 'rolldown';

const ENTRIES = [
  'src/cli/main',
  'src/index',
  'src/errors',
  'src/engine/engine',
  'coordinator/job-thread',
  'worker/process',
  'worker/thread',
];

/** The packages that every solve loads. All others stay in node_modules. */
const BUNDLED = ['commander', 'yaml', 'zod'];

/**
 * Each file costs a thread a millisecond, so what a solve is sure to load is gathered into a few. A group takes these
 * modules and all that they import, less what an earlier group has.
 */
const GROUPS = {
  common:
    /dist.(src.(backends|errors|phrases|store.installation|stage.(transfer|codec|stage|limits))|worker.task-runner)\.js$/,
  'engine-core': /dist.src.engine.engine\.js$/,
  switching: /dist.src.methods.switching.index\.js$/,
  reading: /dist.src.api.source\.js$/,
  planning: /dist.src.engine.prepare\.js$/,
  running: /dist.src.api.solve\.js$/,
};

const englishOnly = {
  name: 'zod-in-english',
  load: (id) => (/zod.v4.locales.index\.js$/.test(id) ? "export { default as en } from './en.js';" : null),
};

const licences = {
  name: 'licences',
  generateBundle() {
    const texts = BUNDLED.map((name) => `${name}\n\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}`);
    this.emitFile({ type: 'asset', fileName: 'BUNDLED-LICENCES.txt', source: texts.join('\n\n') });
  },
};

await build({
  input: Object.fromEntries(ENTRIES.map((entry) => [entry, `./dist/${entry}.js`])),
  platform: 'node',
  external: (id, _, isResolved) => !isResolved && !/^[.\0]/.test(id) && !BUNDLED.includes(id.split('/')[0]),
  plugins: [englishOnly, licences],
  // At the depth from which src/store/installation.ts finds the package's root.
  output: {
    dir: 'dist',
    chunkFileNames: 'src/chunks/[name].js',
    comments: false,
    codeSplitting: { groups: Object.entries(GROUPS).map(([name, test], i) => ({ name, test, priority: 100 - i })) },
  },
});

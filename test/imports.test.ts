import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

/** A file may import from its own layer and from those below. */
const LAYERS = [
  ['src/cli'],
  ['src/index.ts', 'src/api', 'src/report'],
  ['src/client', 'coordinator', 'worker', 'src/rpc'],
  ['src/history'],
  ['src/engine'],
  ['src/methods'],
  ['src/evaluate'],
  ['src/decide'],
  ['src/regression'],
  ['src/simulate'],
  ['src/store'],
  ['src/stage'],
  ['src/compile'],
  ['src/model'],
  ['src/tables'],
  ['src/formula'],
  [
    'src/backends.ts',
    'src/errors.ts',
    'src/limits.ts',
    'src/tiering.ts',
    'src/phrases.ts',
    'src/vectors.ts',
    'src/warnings.ts',
  ],
];

const files = ['src', 'coordinator', 'worker']
  .flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file.replaceAll('\\', '/')}`),
  )
  .filter((file) => file.endsWith('.ts') && !file.includes('/generated/'));

const imports = files.flatMap((from) => {
  const paths = [...readFileSync(from, 'utf8').matchAll(/(?:from |import\(|import )'(\.[^']*)\.js'/g)];
  return paths.map(([, path]) => ({ from, to: posix.join(posix.dirname(from), `${path}.ts`) }));
});

const layerOf = (file) => LAYERS.findIndex((parts) => parts.some((part) => `${file}/`.startsWith(`${part}/`)));
const methodOf = (file) => /^src\/methods\/([^/]+)\//.exec(file)?.[1];

test('every file has a layer', () => {
  expect(imports.length).toBeGreaterThan(files.length);
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
});

test('imports point down the layers', () => {
  expect(imports.filter(({ from, to }) => layerOf(to) < layerOf(from))).toEqual([]);
});

test('no files import each other in a circle', () => {
  const circles = [];
  const visited = new Set();
  const visit = (trail) => {
    const file = trail.at(-1);
    if (trail.indexOf(file) < trail.length - 1) circles.push(trail.slice(trail.indexOf(file)).join(' > '));
    if (visited.has(file)) return;
    visited.add(file);
    for (const { from, to } of imports) if (from === file) visit([...trail, to]);
  };
  for (const file of files) visit([file]);
  expect(circles).toEqual([]);
});

test('only the registry imports a method', () => {
  const entering = imports.filter(({ from, to }) => methodOf(to) && methodOf(to) !== methodOf(from));
  expect(entering.filter(({ from }) => from !== 'src/methods/registry.ts')).toEqual([]);
});

test('the coordinator and the worker import no mathematics', () => {
  const mathematics = /^src\/(history|engine|methods|evaluate|decide|regression|simulate|compile)\//;
  expect(imports.filter(({ from, to }) => !from.startsWith('src/') && mathematics.test(to))).toEqual([]);
});

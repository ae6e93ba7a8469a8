import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { describeBackend, expectWork, useBackend } from '../../src/compile/backend.js';
import { compileKernel } from '../../src/compile/kernel.js';
import { Build } from '../../src/compile/native/build.js';
import { trimCache } from '../../src/compile/native/cache.js';
import { LANES } from '../../src/compile/values.js';
import { Workspace } from '../../src/compile/workspace.js';
import { compileDraws, compileScatteredDraws } from '../../src/simulate/random.js';
import { hasNative, NATIVE_BITS, runOn } from '../support/backends.js';
import { scratchFolder } from '../support/cli.js';

const scratch = scratchFolder();
let folders = 0;

function newFolder() {
  const folder = join(scratch, `${folders++}`);
  mkdirSync(folder);
  return folder;
}

function compilerThat(script) {
  const path = join(newFolder(), 'cc');
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o700 });
  return path;
}

/** Adds `by` a given number of times. */
const counter = (by = 1) =>
  compileKernel(new Workspace(), 'count', { turns: 'int' }, (kernel, { turns }) => {
    const total = kernel.variable(0);
    kernel.loop(0, turns, 1, () => total.set(total.get().add(by)));
    return total.get();
  });

function countUntil(isDone, count = counter()) {
  const deadline = Date.now() + 60_000;
  while (!isDone() && Date.now() < deadline) expect(count(1e6)).toBe(1e6);
  for (let more = 0; more < 5; more++) expect(count(1e6)).toBe(1e6);
}

const libraries = (cache) => readdirSync(join(cache, 'kernels')).filter((name) => name.endsWith('.node'));

describe.each(['wasm', ...NATIVE_BITS])('on %s', (backend) => {
  test('an index outside the memory is an error, and one at its edge is not', () => {
    runOn(backend);
    const workspace = new Workspace();
    const table = workspace.putDoubles([5, 6, 7]);
    const parameters = { index: 'real', to: 'int', turns: 'int' };
    const run = compileKernel(workspace, 'reach', parameters, (kernel, { index, to, turns }) => {
      kernel.loop(0, 4 * LANES, LANES, (i) => kernel.store(to, i, 1));
      kernel.loop(0, turns, 1, (i) => kernel.storeInt(to, i, 0));
      return kernel.gather(table, index.toInts());
    });
    const [end, outside] = [workspace.everything.byteLength, /out of bounds|outside its memory/];
    const last = end - 32 * LANES;
    expect(run(2, last, 8 * LANES)).toBe(7);
    for (const to of [last + 1, end, -8, 2 ** 31]) expect(() => run(0, to, 0)).toThrow(outside);
    expect(() => run(0, last, 8 * LANES + 1)).toThrow(outside);
    for (const index of [end / 8, -1e6, 2 ** 28]) expect(() => run(index, last, 0)).toThrow(outside);
    // Their low bits are zero.
    for (const index of [Number.NaN, Infinity, -Infinity]) expect(run(index, last, 0)).toBe(5);
    workspace.allocate(end);
    expect(run(1, end, 0)).toBe(6);
  });

  test('a kernel reads on both sides of 2 GiB', () => {
    runOn(backend);
    const workspace = new Workspace();
    const [low, , high] = [workspace.putDoubles([1]), workspace.allocate(2 ** 28), workspace.putDoubles([2])];
    expect(compileKernel(workspace, 'far', {}, (kernel) => kernel.loadSplat(low).add(kernel.loadSplat(high)))()).toBe(
      3,
    );
  });
});

test.each(NATIVE_BITS)('random numbers in %s bits are those of WebAssembly', (bits) => {
  const drawn = () => {
    const [workspace, size] = [new Workspace(), 80];
    const numbers = workspace.putInts(Array.from({ length: size }, (_, i) => i * i));
    const out = workspace.allocate(4 * size);
    compileDraws(workspace, [1, 2, 3, 4], ['normal', 'uniform'], size)(out, 7, 48, 3);
    compileScatteredDraws(workspace, [1, 2, 3, 4], ['uniform'], size)(out + 16 * size, 7, numbers, 3);
    return [...workspace.doubles(out, 3 * size)];
  };
  const expected = drawn();
  runOn(bits);
  expect(drawn()).toEqual(expected);
});

describe('without native code', () => {
  const unusable = {
    'no compiler': () => [{ CC: 'no-such-compiler' }, /"no-such-compiler" was not found|needs AVX2/],
    'a failed build': () => [{ CC: compilerThat('echo "fatal error: no room" >&2; exit 1') }, /no room|needs AVX2/],
    'a library that does not load': () => [{ CC: compilerThat('echo rubbish > part') }, /\.node|needs AVX2/],
    'a cache that cannot be made': () => [{ SWITCHYARD_CACHE: compilerThat(''), CC: 'sh' }, /ENOTDIR|needs AVX2/],
    'a cache that others can write': () => {
      const cache = newFolder();
      mkdirSync(join(cache, 'kernels'));
      chmodSync(join(cache, 'kernels'), 0o777);
      return [{ SWITCHYARD_CACHE: cache, CC: 'sh' }, /other users|needs AVX2/];
    },
  };

  test.each(Object.keys(unusable))('%s leaves a job on WebAssembly with one notice, and fails a native one', (name) => {
    const [environment, cause] = unusable[name]();
    const notices = runOn('auto', { SWITCHYARD_CACHE: newFolder(), ...environment });
    expectWork(60);
    countUntil(() => notices.length > 0);
    countUntil(() => true);
    expect(notices).toEqual([expect.stringMatching(cause)]);
    expect(describeBackend()).toEqual({ backend: 'wasm', detail: expect.stringMatching(cause) });
    useBackend('native');
    expect(() => counter()(1)).toThrow(cause);
  });

  test('a build that hangs is stopped unasked, with all that it started', async () => {
    const folder = newFolder();
    const compiler = compilerThat(`sleep 600 & echo $! > ${folder}/pid; wait`);
    const build = new Build(join(folder, 'hung.node'), '', [compiler], 1500);
    build.advance();
    await vi.waitUntil(() => existsSync(join(folder, 'pid')), { timeout: 30_000 });
    const status = `/proc/${Number(readFileSync(join(folder, 'pid'), 'utf8'))}/stat`;
    await vi.waitFor(() => expect(existsSync(status) && !/\) Z/.test(readFileSync(status, 'utf8'))).toBe(false), {
      timeout: 30_000,
    });
    for (const asker of [build, new Build(join(folder, 'hung.node'), '', [compiler], 1500)])
      expect(() => asker.advance()).toThrow(/did not finish in 1.5 s/);
  });

  test('a build that failed is not repeated by those who waited for it', async () => {
    const folder = newFolder();
    const compiler = compilerThat(`echo >> ${folder}/calls; echo Error: no >&2; exit 1`);
    for (const build of [0, 1, 2].map(() => new Build(join(folder, 'bad.node'), '', [compiler], 60_000)))
      await vi.waitFor(() => expect(() => build.advance()).toThrow(/Error: no/), { timeout: 30_000 });
    expect(readFileSync(join(folder, 'calls'), 'utf8')).toBe('\n');
  });
});

describe.runIf(hasNative)('with a compiler', () => {
  const real = process.env.CC || 'cc';

  test('a kernel is built only once it has run long enough, and other numbers reuse its library', () => {
    const cache = newFolder();
    const notices = runOn('auto', { SWITCHYARD_CACHE: cache });
    expectWork(60);
    expect(counter()(10)).toBe(10);
    expect(readdirSync(cache)).toEqual([]);
    // The self-test's library, and the kernel's.
    countUntil(() => existsSync(join(cache, 'kernels')) && libraries(cache).length === 2);
    useBackend('native');
    expect(counter(0.25)(10)).toBe(2.5);
    expect([libraries(cache).length, notices]).toEqual([2, []]);

    const copy = newFolder();
    mkdirSync(join(copy, 'kernels'), { mode: 0o700 });
    for (const name of libraries(cache))
      writeFileSync(join(copy, 'kernels', name), readFileSync(join(cache, 'kernels', name)).fill(0xcc, 4096, 4400));
    const later = runOn('native', { SWITCHYARD_CACHE: copy });
    expect(counter()(10)).toBe(10);
    expect(later).toContainEqual(expect.stringMatching(/was damaged/));
  });

  test('the cache may be deleted between two builds', () => {
    const cache = newFolder();
    runOn('native', { SWITCHYARD_CACHE: cache });
    expect(counter()(10)).toBe(10);
    rmSync(cache, { recursive: true });
    expect(compileKernel(new Workspace(), 'twice', { x: 'real' }, (_, { x }) => x.add(x))(4)).toBe(8);
  });

  test('a compiler that rounds differently is refused', () => {
    runOn('native', { SWITCHYARD_CACHE: newFolder(), CC: compilerThat(`exec ${real} "$@" -ffast-math`) });
    expect(() => counter()(1)).toThrow(/gives other results/);
  });
});

test('the cache keeps the libraries that were used last, and leaves other files alone', () => {
  const folder = newFolder();
  const names = [
    `${'a'.repeat(32)}.node`,
    `${'b'.repeat(32)}.node`,
    `${'c'.repeat(32)}.node`,
    `${'d'.repeat(32)}.node.build`,
    'notes.node',
  ];
  for (const [i, name] of names.entries()) {
    writeFileSync(join(folder, name), Buffer.alloc(100));
    utimesSync(join(folder, name), 1000 - i, 1000 - i);
  }
  trimCache(folder, 250);
  expect(readdirSync(folder).sort()).toEqual([names[0], names[1], 'notes.node']);
});

test.each(['wasm', ...NATIVE_BITS])('on %s, each lane reads its own entry of a small table', (backend) => {
  runOn(backend);
  const workspace = new Workspace();
  const [counts, stride, size] = [[1, 5, 8, 9, 16, 17, 32, 33], 3, 5 * LANES];
  const table = workspace.putDoubles(Array.from({ length: 33 * stride }, (_, i) => i + 0.5));
  const indices = counts.flatMap((count) => Array.from({ length: size }, (_, i) => (7 * i) % count));
  const column = workspace.putDoubles(indices);
  compileKernel(workspace, 'lookUp', { at: 'int' }, (kernel, { at }) => {
    for (const [c, count] of counts.entries())
      kernel.loop(c * size, (c + 1) * size, LANES, (i) =>
        kernel.store(column, i, kernel.lookUp(at, kernel.load(column, i), count, stride)),
      );
  })(table);
  expect([...workspace.doubles(column, indices.length)]).toEqual(indices.map((index) => index * stride + 0.5));
});

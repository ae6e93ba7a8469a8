import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { z } from 'zod';
import { interpret } from '../../src/formula/interpret.js';
import { loadModel } from '../../src/model/load.js';
import { modelJsonSchema } from '../../src/model/read/schema.js';
import { readSource } from '../../src/model/read/source-files.js';
import { changeBy, levelAt } from '../../src/model/regimes.js';
import { load, loadText, modelOf, refusal } from './support.js';

const gbm = { initial: 1, process: 'gbm', growth: 0, volatility: 0.2 };

describe('time', () => {
  test.each([
    [
      { horizon: 2, steps: '0.3 / 0.1 + 1', substeps: 3 },
      { horizon: 2, steps: 4, step: 0.5, substeps: 3 },
    ],
    [{ horizon: 2, step: 0.1 }, { steps: 20 }],
    [
      { horizon: 'infinite', step: 2 },
      { horizon: Infinity, steps: Infinity, step: 2 },
    ],
    [{ horizon: 'infinite' }, { step: 0 }],
    [
      { start: '2028-01-01', end: '2029-01-01', step: '1d' },
      { horizon: 366 / 365, steps: 366, startMs: Date.UTC(2028, 0) },
    ],
    [
      { start: '2027-03-28T00:00', end: '2027-03-29', step: '15min' },
      { steps: 96, step: 1 / 35_040 },
    ],
  ])('%j', async (time, expected) => {
    expect((await modelOf({ time: { ...time }, maximize: { running: 'x' } })).time).toMatchObject(expected);
  });
});

describe('vectors', () => {
  test('spread into components, even at size 1', async () => {
    const state = { a: { ...gbm, size: 1 }, b: { ...gbm, size: 2, initial: [3, 4], range: [0, [5, 6]] } };
    const { factors, tracks } = await modelOf({ state, maximize: { stop: 'a[0]' }, track: ['b'] });
    expect(factors).toMatchObject([
      { name: 'a[0]', position: 0 },
      { name: 'b[0]', group: 'b', initial: 3, range: [0, 5] },
      { name: 'b[1]', initial: 4, range: [0, 6] },
    ]);
    expect(tracks.map(({ name, value }) => [name, interpret(value, { state: [7, 8, 9] })])).toEqual([
      ['b[0]', 8],
      ['b[1]', 9],
    ]);
  });

  test('may hold a thousand factors', async () => {
    const { factors } = await modelOf({ state: { v: { ...gbm, size: 1000 } }, maximize: { stop: 'sort(v)[999]' } });
    expect(factors).toHaveLength(1000);
  });

  test('load on noises by a matrix product, or one to one', async () => {
    const noise = { w: 'normal', z: { type: 'normal', size: 2 } };
    const factor = (diffusion) => ({ size: 2, initial: 0, drift: 0, diffusion });
    const state = { a: factor({ w: [1, 2], z: '[[3, 0], [4, 5]]' }), b: factor({ z: 6 }) };
    const { factors } = await modelOf({ noise, state, maximize: { stop: 0 } });
    const loadings = factors.map(({ dynamics }) =>
      dynamics.loadings.map(({ noise, loading }) => `${noise}:${loading.value}`).join(),
    );
    expect(loadings).toEqual(['0:1,1:3', '0:2,1:4,2:5', '1:6', '2:6']);
  });

  test('correlate within and with other factors, up to a singular matrix', async () => {
    const state = { v: { ...gbm, size: 2, correlation: 1 }, x: gbm };
    const { correlations } = await modelOf({ state, correlation: [{ between: ['x', 'v'], value: -0.5 }] });
    expect(correlations.map(Object.values)).toEqual([
      [0, 1, 1],
      [0, 2, -0.5],
      [1, 2, -0.5],
    ]);
  });
});

describe('a grid', () => {
  const axisOf = async (level) => (await modelOf({ regimes: { level } })).axes[0];

  test('of decimals holds exactly the numbers that one would type', async () => {
    const grids = fc.tuple(
      fc.integer({ min: -999, max: 999 }),
      fc.integer({ min: 1, max: 99 }),
      fc.integer({ min: -6, max: 9 }),
    );
    const property = fc.asyncProperty(grids, async ([origin, stride, exponent]) => {
      const typed = (units) => Number(`${units}e${exponent}`);
      const points = Array.from({ length: 31 }, (_, i) => typed(origin + i * stride));
      const axis = await axisOf({
        from: points[0],
        to: points[30],
        step: typed(stride),
        initial: points[7],
        moves: [`3 * ${typed(stride)}`, 0],
      });
      expect(points.map((_, i) => levelAt(axis, i))).toEqual(points);
      expect([axis.size, axis.initial, axis.moves, changeBy(axis, 3)]).toEqual([31, 7, [3, 0], typed(3 * stride)]);
    });
    await fc.assert(property, { seed: 1 });
  });

  test('in sevenths still ends exactly', async () => {
    const axis = await axisOf({ from: 0.1, to: 100.1, step: '100 / 7', initial: 100.1 });
    expect([axis.size, axis.initial, levelAt(axis, 0), levelAt(axis, 7)]).toEqual([8, 7, 0.1, 100.1]);
  });

  test('takes the points inside a final range', async () => {
    expect((await axisOf({ from: 0, to: 1, step: 0.1, initial: 0, final: [0.25, 7] })).final).toEqual([3, 10]);
  });
});

describe('an override', () => {
  const text =
    'time: {horizon: 1, steps: 4}\nstate:\n  a: &f {initial: 1, drift: 0, volatility: 1, range: [0, 2]}\n  b: *f\nmaximize: {stop: a}';

  test('replaces, creates and removes keys, and leaves an alias alone', async () => {
    const overrides = ['parameters.p=5', 'state.b.initial=p + 1', 'state.a.range[1]=9', 'state.b.range=null'];
    const { factors } = (await loadText(text, overrides)).model;
    expect(factors.map(({ initial, range }) => [initial, range])).toEqual([
      [1, [0, 9]],
      [6, undefined],
    ]);
  });

  test('cannot reach the prototype of objects', async () => {
    await loadText(text, ['solver.constructor.prototype.polluted=1']);
    expect(await refusal(loadText(text, ['__proto__.polluted=1']))).toContain('reserved');
    expect({}.polluted).toBeUndefined();
  });
});

describe('a settings section', () => {
  const cells = z.union([z.int().min(1), z.array(z.int().min(1))]);
  const basis = z.discriminatedUnion('type', [
    z.strictObject({ type: z.literal('local'), cells }),
    z.strictObject({ type: z.literal('polynomial') }),
  ]);
  const schema = z.strictObject({ paths: z.int().min(1), seed: z.union([z.number(), z.string()]), basis }).partial();
  const read = async (solver) => (await load({ parameters: { d: 3 }, solver })).section('solver', schema);

  test('takes a formula where it wants a number, and leaves text alone', async () => {
    const solver = { paths: '2^d', seed: 'd', basis: { type: 'local', cells: ['d', 2] } };
    expect(await read(solver)).toEqual({ paths: 8, seed: 'd', basis: { type: 'local', cells: [3, 2] } });
    expect(await read(undefined)).toEqual({});
  });

  test.each([
    [{ path: 1 }, 'solver.path: unknown key "path". Did you mean "paths"?'],
    [{ paths: 'd - 3' }, 'solver.paths: 0 is out of range. It must be at least 1.'],
    [{ paths: 1.5 }, 'solver.paths: 1.5 does not fit here. Give a whole number.'],
    [{ basis: { type: 'locl' } }, 'solver.basis.type: unknown value "locl". Did you mean "local"?'],
    [{ basis: { type: 'local', cell: 2 } }, 'Did you mean "cells"?'],
  ])('refuses %j', async (solver, message) => {
    expect(await refusal(read(solver))).toContain(message);
  });

  test('appears in the JSON Schema, with formulas for numbers', () => {
    const { properties, required } = modelJsonSchema({ solver: schema, evaluate: z.object({}), bound: z.object({}) });
    expect(required).toEqual(['time']);
    expect(properties.solver.properties.paths.type).toEqual(['integer', 'string']);
  });
});

describe('a model file', () => {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-model-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const text = 'name: Öl für 5 €\ntime:\n  horizon: 1\n  steps: 4\nmaximize:\n  stop: 1\n';
  const read = async (bytes) => {
    writeFileSync(join(folder, 'model.yaml'), bytes);
    return (await loadModel(await readSource(join(folder, 'model.yaml')))).model;
  };

  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['big-endian UTF-16 with no mark', Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', Buffer.from(text.replace('€', '\x80'), 'latin1')],
    ['Windows line ends', text.replaceAll('\n', '\r\n')],
    ['old Mac line ends', text.replaceAll('\n', '\r')],
  ])('may have %s', async (_, bytes) => {
    expect(await read(bytes)).toMatchObject({ name: 'Öl für 5 €', time: { steps: 4 } });
  });

  test.each([
    ['Windows-1251', '\xc3\xe0\xe7', 1],
    ['Windows-1250', 'Z\xb3o\xbfe', 1],
    ['Windows-1252', 'Gr\xf6\xdfe, p\xe4\xe4\xf6ljy, m\xb3/h', 0],
  ])('with a short name in %s gets a warning if that comes out garbled', async (_, name, count) => {
    writeFileSync(join(folder, 'model.yaml'), text.replace('Öl für 5 €', name), 'latin1');
    const { warnings } = await loadModel(await readSource(join(folder, 'model.yaml')));
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('UTF-8')));
  });

  test('is refused if missing, binary or too large, and so is its curve file', async () => {
    expect(await refusal(readSource(join(folder, 'none.yaml')))).toContain('no such file');
    expect(await refusal(readSource(folder))).toContain('is a folder');
    expect(await refusal(read(Buffer.from([0x7f, 0x45, 0x4c, 0x46, 0, 0, 1, 2, 3, 4, 5, 6])))).toContain(
      'not a text file',
    );
    expect(await refusal(read('#'.repeat(5 * 2 ** 20)))).toContain('limit of 4 MiB');
    expect(await refusal(read(`${text}curves:\n  f: {file: none.csv}`))).toMatch(
      /:8:13 {2}curves.f.file: .*no such file/,
    );
  });
});

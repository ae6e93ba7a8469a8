import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { solve, sweep } from '../../dist/src/index.js';
import { scratchFolder, switchyard } from '../support/cli.js';
import { serve, startWorker } from '../support/served.js';

const folder = scratchFolder();
const place = { threads: 1 };
const model = {
  parameters: { sigma: 1, shift: 0 },
  time: { horizon: 1, steps: 2 },
  state: { x: { initial: 0, process: 'ou', reversion: 1, mean: 0, volatility: 'sigma' } },
  maximize: { terminal: 'sqrt(shift) + abs(x)' },
  solver: { paths: 500 },
  evaluate: { paths: 500, varianceReduction: 'none' },
};

test('points share their random numbers, and each is what a solve of its own gives', async () => {
  const out = join(folder, 'runs');
  const vary = { 'parameters.shift': [0, 4], 'parameters.sigma': [1, 3] };
  const points = await sweep(model, { vary, place: { workers: 1, threads: 1 }, out });
  expect(points.map(({ set }) => Object.values(set).join())).toEqual(['0,1', '0,3', '4,1', '4,3']);
  const values = points.map(({ result }) => result.policy.value);
  expect(values[1]).toBeCloseTo(3 * values[0], 10);
  expect(values[3]).toBeCloseTo(2 + 3 * values[0], 10);
  const { digest, risk } = (await solve(model, { set: points[3].set, place })).result;
  expect(points[3].result).toMatchObject({ digest, risk });
  expect(readdirSync(out)).toEqual(['1', '2', '3', '4']);
});

test('on a coordinator, each point is a job with the digest that it has here', async () => {
  const engineUrl = pathToFileURL('dist/src/engine/engine.js').href;
  const { address, client } = await serve({ engineUrl, token: 'secret' });
  startWorker(address, { engineUrl, token: 'secret' });
  const vary = { 'parameters.sigma': [1, -1, 3] };
  const outcomes = async (place) =>
    (await sweep(model, { vary, place, check: false })).map(({ result, error }) => result?.digest ?? error.code);
  const digest = expect.stringMatching(/^[\da-f]{64}$/);
  const remote = await outcomes({ coordinator: address, token: 'secret' });
  expect(remote).toEqual([digest, 'invalid-input', digest]);
  expect(remote).toEqual(await outcomes(place));
  expect((await client.status()).jobs).toHaveLength(2);
  await expect(outcomes({ coordinator: address, token: 'wrong' })).rejects.toMatchObject({ code: 'unavailable' });
});

test('a point that is refused, or that fails as it runs, loses no other', () => {
  const file = join(folder, 'model.json');
  writeFileSync(file, JSON.stringify(model));
  const vary = ['--vary', 'maximize.terminal=[nonsense, log(x), 7 + 0 * x]'];
  const { status, stdout, stderr } = switchyard(['sweep', file, ...vary, '--csv', '--threads', '1']);
  const [headings, ...rows] = stdout.trim().split('\n');
  expect(headings).toMatch(/^maximize.terminal,policy,policy stderr,.*,error$/);
  expect(rows).toEqual([
    expect.stringMatching(/^nonsense,,.*unknown name/),
    expect.stringMatching(/^log\(x\),,.*NaN/),
    expect.stringMatching(/^7 \+ 0 \* x,7,0,.*,$/),
  ]);
  expect([status, stderr.trim().split('\n').at(-1)]).toEqual([1, '2 of 3 points failed.']);
});

test.each([
  [{ 'parameters.sigam': [1] }, /no parameter "sigam".*Did you mean "sigma"/],
  [{ 'parameters.sigma': 1 }, /as a list/],
  [{}, /Give vary as/],
])('refuses to vary %j', async (vary, message) => {
  await expect(sweep(model, { vary, place })).rejects.toThrow(message);
});

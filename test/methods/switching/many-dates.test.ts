import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { engine } from '../../../src/engine/engine.js';
import { decodeJob, encodeJob } from '../../../src/stage/codec.js';
import { reduceRange } from '../../../src/stage/reduce.js';
import { readRun, writeRun } from '../../../src/store/run-folder.js';
import { scratchFolder } from '../../support/toy.js';

/** A store of thirteen levels that must end half full, so that some levels are dead ends. */
const model = {
  time: { horizon: 0.12, steps: 1030 },
  state: { shock: { initial: 0, process: 'ou', reversion: 900, mean: 0, volatility: 600 } },
  regimes: { level: { from: 0, to: 12, initial: 6, final: 6, moves: [-1, 0, 1] } },
  maximize: { switch: '-(1000 + shock) * change.level - abs(change.level)' },
  solver: { paths: 64, split: 'cells', basis: { cells: [8] } },
  evaluate: { paths: 64, samplePaths: 0, baselines: false, check: false, varianceReduction: 'none' },
};

async function solveWith(changes, sections = {}) {
  const source = { fileName: 'store.json', text: JSON.stringify({ ...model, ...sections }), overrides: [], files: {} };
  const job = decodeJob((await engine.prepare(source)).encodedJob);
  const encodedJob = encodeJob({ ...job, plan: { ...job.plan, ...changes } });
  const [stages, tasks, broadcasts] = [
    await engine.stages(encodedJob),
    await engine.tasks(encodedJob, { cacheBudgetBytes: 2 ** 26 }),
    {},
  ];
  let [next, count] = [stages.next(), 0];
  for (; !next.done; count++) {
    const { kind, args, broadcast } = next.value;
    Object.assign(broadcasts, broadcast);
    next = stages.next(reduceRange(0, next.value.tasks, (index) => tasks[kind](index, args, broadcasts)));
  }
  return { stages: count, run: { name: 'store', source, encodedJob, outcome: next.value, seconds: { total: 1 } } };
}

const usual = await solveWith({});
const { value, policy } = usual.run.outcome.result;

test('dates that are fitted in runs give the numbers of a stage for each', async () => {
  const single = await solveWith({ datesPerArray: 1 });
  expect(single.run.outcome.result).toMatchObject({ value, policy });
  expect(usual.stages).toBeLessThan(single.stages / 50);
});

const onPaths = {
  evaluate: { ...model.evaluate, paths: 2048 },
  time: { horizon: 0.012, steps: 100 },
  solver: { paths: 2000, iteration: 'value', split: 'blocks', basis: { cells: [8] } },
};

test.each([
  ['hypercubes', {}],
  ['paths', onPaths],
])('a rounded policy on %s is as good, packs into a third, and is read back exactly', async (_, sections) => {
  const exact = sections === onPaths ? await solveWith({}, sections) : usual;
  const { value, policy } = exact.run.outcome.result;
  const { run } = await solveWith({ rounded: true }, sections);
  // Both are judged on the same paths.
  expect(Math.abs(run.outcome.result.policy.value / policy.value - 1)).toBeLessThan(5e-4);
  expect(Math.abs(run.outcome.result.value / value - 1)).toBeLessThan(5e-4);
  const [plain, packed] = [scratchFolder(), scratchFolder()];
  const withoutRecords = (whole) => ({ ...whole, outcome: { ...whole.outcome, records: {} } });
  await writeRun(plain, withoutRecords(exact.run));
  await writeRun(packed, withoutRecords(run));
  const bytes = (folder) => statSync(join(folder, 'arrays.bin')).size;
  expect(bytes(packed)).toBeLessThan(bytes(plain) / 3);
  const read = (await readRun(packed)).outcome.policy;
  for (const [name, values] of Object.entries(run.outcome.policy))
    expect(Buffer.compare(new Uint8Array(read[name].buffer), new Uint8Array(values.slice().buffer)), name).toBe(0);
});

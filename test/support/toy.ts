import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { reduceRange } from '../../src/stage/reduce.js';
import { engine } from './toy-engine.mjs';

export const engineUrl = new URL('./toy-engine.mjs', import.meta.url).href;

export const toy = (settings = {}) => ({
  fileName: 'toy.json',
  text: JSON.stringify(settings),
  overrides: [],
  files: {},
});

/** The outcome with no scheduler at all: every task in order, on this thread. */
export async function plainOutcome(settings = {}) {
  const { encodedJob } = await engine.prepare(toy({ ...settings, taskMs: 0, solveMs: 0, fault: undefined }));
  const [stages, tasks, broadcasts] = [await engine.stages(encodedJob), await engine.tasks(encodedJob, {}), {}];
  let next = stages.next();
  while (!next.done) {
    const stage = next.value;
    Object.assign(broadcasts, stage.broadcast);
    next = stages.next(reduceRange(0, stage.tasks, (index) => tasks[stage.kind](index, stage.args, broadcasts)));
  }
  return next.value;
}

export const plainDigest = async (settings = {}) => (await plainOutcome(settings)).result.digest;

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'switchyard-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

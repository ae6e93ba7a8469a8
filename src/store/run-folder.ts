import { existsSync } from 'node:fs';
import { mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { SwitchyardError } from '../errors.js';
import type { ModelSource } from '../model/source.js';
import type { Outcome, Result } from '../stage/job.js';
import { CHUNK_BYTES } from '../stage/limits.js';
import { isSwitchyardError } from '../stage/messages.js';
import type { Arrays } from '../stage/stage.js';
import { bytesOf, damaged, errorCode, readDocument, sha256, storing, writeAtomically, writeDocument } from './files.js';
import { ENGINE_VERSION } from './installation.js';
import { lockFolder } from './lock.js';

/** Wall-clock seconds. A resumed job counts the stored stages too. */
export interface Seconds {
  backward: number;
  evaluate: number;
  bound?: number;
  total: number;
}

/** A model that has been checked, with its settings chosen. */
export interface PreparedJob {
  name: string;
  source: ModelSource;
  encodedJob: string;
}

/** A finished job. */
export interface Run extends PreparedJob {
  outcome: Outcome;
  seconds: Seconds;
}

export const RUN_FILES = { job: 'job.json', journal: 'journal.bin', arrays: 'arrays.bin', result: 'result.json' };

export type ArrayLayout = [name: string, length: number][];

/** A run's outcome less its arrays, which follow each other as little-endian doubles: the policy's, then the records'. */
export interface Summary {
  result: Result;
  seconds: Seconds;
  arrays: { policy: ArrayLayout; records: ArrayLayout; sha256: string };
}

type StoredJob = PreparedJob & { engineVersion: string };

export const readJob = (folder: string) => readDocument<StoredJob>(join(folder, RUN_FILES.job));

export const readSummary = (folder: string) => readDocument<Summary>(join(folder, RUN_FILES.result));

export async function makeFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
  } catch (error) {
    const why = errorCode(error) === 'EEXIST' ? 'a file has that name' : (error as Error).message;
    throw new SwitchyardError('invalid-input', `Cannot make the folder ${folder}: ${why}. Choose another.`);
  }
}

/** Makes `folder` this job's, unless it is already. It refuses a folder that holds another job. */
export async function claimFolder(folder: string, { name, source, encodedJob }: PreparedJob): Promise<void> {
  await makeFolder(folder);
  const present = Object.values(RUN_FILES).filter((file) => existsSync(join(folder, file)));
  // The folder may be the user's own, such as ".", so the remedy never says to delete it.
  const refuse = (what: string) => {
    const remedy = `Choose another folder, or move ${present.join(', ')} out of it.`;
    return new SwitchyardError('invalid-input', `${folder} already holds ${what}. ${remedy}`);
  };
  const held = await readJob(folder);
  if (held) {
    if (held.encodedJob !== encodedJob) throw refuse(`another job ("${held.name}", with another model or settings)`);
    if (held.engineVersion !== ENGINE_VERSION) throw refuse(`a run of Switchyard ${held.engineVersion}`);
    return;
  }
  if (present.length > 0) throw refuse(`a file named ${present[0]}`);
  await writeDocument(join(folder, RUN_FILES.job), { engineVersion: ENGINE_VERSION, name, source, encodedJob });
}

/** Runs `work` with a folder locked and claimed. A job that can never finish leaves the folder free for its repair. */
export async function inFolder<T>(
  folder: string,
  job: PreparedJob,
  onLost: (error: SwitchyardError) => void,
  work: () => Promise<T>,
): Promise<T> {
  await makeFolder(folder);
  const unlock = await lockFolder(folder, onLost);
  try {
    await claimFolder(folder, job);
    return await work().catch(async (error) => {
      const hopeless = isSwitchyardError(error) && (error.code === 'numerical' || error.code === 'invalid-input');
      if (hopeless && !existsSync(join(folder, RUN_FILES.result))) {
        for (const file of [RUN_FILES.journal, RUN_FILES.job]) await rm(join(folder, file), { force: true });
      }
      throw error;
    });
  } finally {
    await unlock();
  }
}

/** Stores a finished job. The result is written last, so a folder that has one is complete. */
export async function writeRun(folder: string, run: Run): Promise<void> {
  await claimFolder(folder, run);
  const { result, policy, records } = run.outcome;
  const layout = (arrays: Arrays): ArrayLayout => Object.entries(arrays).map(([name, { length }]) => [name, length]);
  const parts = [...Object.values(policy), ...Object.values(records)].map(bytesOf);
  const arrays = { policy: layout(policy), records: layout(records), sha256: sha256(parts) };
  await writeAtomically(join(folder, RUN_FILES.arrays), parts);
  await writeDocument(join(folder, RUN_FILES.result), { result, seconds: run.seconds, arrays } satisfies Summary);
  await storing(folder, () => rm(join(folder, RUN_FILES.journal), { force: true }));
}

/** Builds an outcome from its summary and the bytes of its arrays. `place` names those bytes in errors. */
export async function assembleOutcome(
  { result, arrays }: Summary,
  chunks: AsyncIterable<Uint8Array>,
  place: string,
): Promise<Outcome> {
  const values = new Float64Array([...arrays.policy, ...arrays.records].reduce((sum, [, length]) => sum + length, 0));
  const bytes = bytesOf(values);
  let filled = 0;
  for await (const chunk of chunks) {
    if (filled + chunk.length > bytes.length) throw damaged(place, 'it is too long');
    bytes.set(chunk, filled);
    filled += chunk.length;
  }
  if (filled < bytes.length) throw damaged(place, 'it is cut short');
  if (sha256([bytes]) !== arrays.sha256) throw damaged(place, 'its checksum is wrong');
  let end = 0;
  const cut = (layout: ArrayLayout): Arrays =>
    Object.fromEntries(
      layout.map(([name, length]) => {
        end += length;
        return [name, values.slice(end - length, end)];
      }),
    );
  return { result, policy: cut(arrays.policy), records: cut(arrays.records) };
}

export async function* readChunks(folder: string, file: string): AsyncGenerator<Uint8Array> {
  const handle = await open(join(folder, file)).catch((error: Error) => {
    throw damaged(folder, error.message);
  });
  yield* handle.createReadStream({ highWaterMark: CHUNK_BYTES });
}

export async function readRun(folder: string): Promise<Run> {
  const [job, summary] = [await readJob(folder), await readSummary(folder)];
  if (!job) throw new SwitchyardError('invalid-input', `${folder} is not a run folder. Make one with solve --out.`);
  if (!summary) {
    throw new SwitchyardError('invalid-input', `The run in ${folder} is unfinished. Repeat its solve to resume it.`);
  }
  const outcome = await assembleOutcome(summary, readChunks(folder, RUN_FILES.arrays), join(folder, RUN_FILES.arrays));
  return { name: job.name, source: job.source, encodedJob: job.encodedJob, outcome, seconds: summary.seconds };
}

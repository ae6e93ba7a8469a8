import { existsSync } from 'node:fs';
import { mkdir, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { SwitchyardError } from '../errors.js';
import type { ModelSource } from '../model/source.js';
import type { Outcome, Result } from '../stage/job.js';
import { CHUNK_BYTES } from '../stage/limits.js';
import { isSwitchyardError } from '../stage/messages.js';
import type { Arrays } from '../stage/stage.js';
import {
  bytesOf,
  type Document,
  damaged,
  errorCode,
  readDocument,
  sha256,
  storing,
  syncFolder,
  writeAtomically,
  writeDocument,
} from './files.js';
import { ENGINE_VERSION } from './installation.js';
import { lockFolder } from './lock.js';
import { migrateJob, migrateOutcome } from './migrations.js';
import { pack, unpack } from './packing.js';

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
  /** The version that prepared it, if that was another. */
  engineVersion?: string;
}

/** A finished job. */
export interface Run extends PreparedJob {
  outcome: Outcome;
  seconds: Seconds;
}

export const RUN_FILES = { job: 'job.json', journal: 'journal.bin', arrays: 'arrays.bin', result: 'result.json' };

export type ArrayLayout = [name: string, length: number][];

/** A run's outcome less its arrays, which follow each other as little-endian doubles: the policy's, then the records'. With `rowLength`, they are packed. */
export interface Summary {
  result: Result;
  seconds: Seconds;
  arrays: { policy: ArrayLayout; records: ArrayLayout; sha256: string; rowLength?: number };
}

function jobOf({ format, content: { engineVersion, name, source, encodedJob } }: Document<PreparedJob>): PreparedJob {
  const job = { name, source, encodedJob: migrateJob(encodedJob, format) };
  return engineVersion === ENGINE_VERSION ? job : { ...job, engineVersion };
}

export async function readJob(folder: string): Promise<PreparedJob | undefined> {
  const stored = await readDocument<PreparedJob>(join(folder, RUN_FILES.job));
  return stored && jobOf(stored);
}

export const readSummary = async (folder: string) =>
  (await readDocument<Summary>(join(folder, RUN_FILES.result)))?.content;

export const isFinished = (folder: string) => existsSync(join(folder, RUN_FILES.result));

export async function makeFolder(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true });
  } catch (error) {
    const why = errorCode(error) === 'EEXIST' ? 'a file has that name' : (error as Error).message;
    throw new SwitchyardError('invalid-input', `Cannot make the folder ${folder}: ${why}. Choose another.`);
  }
}

export const isSameModel = (a: ModelSource, b: ModelSource) => isDeepStrictEqual(a, { ...b, fileName: a.fileName });

/**
 * Makes `folder` this job's, unless it is already. It refuses a folder that holds another job. What another version
 * left unfinished of the same model gives way.
 */
export async function claimFolder(folder: string, job: PreparedJob): Promise<void> {
  const { name, source, encodedJob, engineVersion = ENGINE_VERSION } = job;
  await makeFolder(folder);
  const present = Object.values(RUN_FILES).filter((file) => existsSync(join(folder, file)));
  // The folder may be the user's own, such as ".", so the remedy never says to delete it.
  const refuse = (what: string) => {
    const remedy = `Choose another folder, or move ${present.join(', ')} out of it.`;
    return new SwitchyardError('invalid-input', `${folder} already holds ${what}. ${remedy}`);
  };
  const held = await readJob(folder);
  if (held) {
    const sameVersion = held.engineVersion === job.engineVersion;
    if (sameVersion ? held.encodedJob !== encodedJob : !isSameModel(held.source, source)) {
      throw refuse(`another job ("${held.name}", with another model or settings)`);
    }
    if (sameVersion) return;
    if (isFinished(folder)) throw refuse(`a run of Switchyard ${held.engineVersion ?? ENGINE_VERSION}`);
    // Stages of two versions never mix. The journal goes first, so that a crash here leaves none with the new job.
    await storing(folder, async () => {
      await rm(join(folder, RUN_FILES.journal), { force: true });
      await syncFolder(folder);
    });
  } else if (present.length > 0) throw refuse(`a file named ${present[0]}`);
  await writeDocument(join(folder, RUN_FILES.job), { engineVersion, name, source, encodedJob });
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
      if (hopeless && !isFinished(folder)) {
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
  const { result, policy, records, rowLength } = run.outcome;
  const layout = (arrays: Arrays): ArrayLayout => Object.entries(arrays).map(([name, { length }]) => [name, length]);
  const [inRows, others] = [Object.values(policy), Object.values(records)];
  const parts = rowLength ? await pack(inRows, others, rowLength) : [...inRows, ...others].map(bytesOf);
  const arrays = { policy: layout(policy), records: layout(records), sha256: sha256(parts), rowLength };
  await writeAtomically(join(folder, RUN_FILES.arrays), parts);
  await writeDocument(join(folder, RUN_FILES.result), { result, seconds: run.seconds, arrays } satisfies Summary);
  await storing(folder, () => rm(join(folder, RUN_FILES.journal), { force: true }));
}

async function unpackOutcome({ result, arrays }: Summary, packed: Uint8Array, rowLength: number, place: string) {
  if (sha256([packed]) !== arrays.sha256) throw damaged(place, 'its checksum is wrong');
  const [policy, records] = [arrays.policy, arrays.records].map(
    (layout): Arrays => Object.fromEntries(layout.map(([name, length]) => [name, new Float64Array(length)])),
  );
  const whole = await unpack(packed, Object.values(policy), Object.values(records), rowLength);
  if (!whole) throw damaged(place, 'it does not hold the arrays that its result lists');
  return { result, policy, rowLength, records };
}

/** Builds an outcome from its summary and the bytes of its arrays. `place` names those bytes in errors. */
async function assembleOutcome(summary: Summary, chunks: AsyncIterable<Uint8Array>, place: string): Promise<Outcome> {
  const { result, arrays } = summary;
  if (arrays.rowLength) return unpackOutcome(summary, await buffer(chunks), arrays.rowLength, place);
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

/** Builds a run from the three files of its folder, in today's format whatever theirs. */
export async function assembleRun(
  stored: Document<PreparedJob>,
  { format, content: summary }: Document<Summary>,
  chunks: AsyncIterable<Uint8Array>,
  place: string,
): Promise<Run> {
  const job = jobOf(stored);
  const outcome = migrateOutcome(await assembleOutcome(summary, chunks, place), format, job.encodedJob);
  return { ...job, outcome, seconds: summary.seconds };
}

export async function* readChunks(folder: string, file: string): AsyncGenerator<Uint8Array> {
  const handle = await open(join(folder, file)).catch((error: Error) => {
    throw damaged(folder, error.message);
  });
  yield* handle.createReadStream({ highWaterMark: CHUNK_BYTES });
}

export async function readRun(folder: string): Promise<Run> {
  const [job, summary] = [
    await readDocument<PreparedJob>(join(folder, RUN_FILES.job)),
    await readDocument<Summary>(join(folder, RUN_FILES.result)),
  ];
  if (!job) throw new SwitchyardError('invalid-input', `${folder} is not a run folder. Make one with solve --out.`);
  if (!summary) {
    throw new SwitchyardError('invalid-input', `The run in ${folder} is unfinished. Repeat its solve to resume it.`);
  }
  return assembleRun(job, summary, readChunks(folder, RUN_FILES.arrays), join(folder, RUN_FILES.arrays));
}

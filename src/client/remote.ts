import { SwitchyardError } from '../errors.js';
import type { ModelSource } from '../model/source.js';
import { fromFailure } from '../stage/messages.js';
import { loadEngine } from '../store/installation.js';
import { claimFolder, inFolder, makeFolder, type Run, readJob, writeRun } from '../store/run-folder.js';
import { CoordinatorClient } from './coordinator-client.js';
import type { Access, RunOptions } from './options.js';

export type CoordinatorPlace = { coordinator: string } & Access;

export async function withCoordinator<T>(
  place: CoordinatorPlace,
  use: (client: CoordinatorClient) => Promise<T>,
  onNotice?: (message: string) => void,
): Promise<T> {
  const client = new CoordinatorClient(place.coordinator, place, onNotice);
  return use(client).finally(() => client.close());
}

/** Stores a fetched run, unless a solve is at work in that folder. */
export const keepRun = (out: string, run: Run) =>
  inFolder(
    out,
    run,
    () => {},
    () => writeRun(out, run),
  );

/** After an interruption, the coordinator has this long to confirm that the job is cancelled. */
const CANCEL_MS = 3000;

/** Rejects if `work` goes on for long after an interruption. */
function soonAfter<T>(signal: AbortSignal | undefined, work: Promise<T>, message: () => string): Promise<T> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    const wait = () => {
      timer = setTimeout(() => reject(new SwitchyardError('cancelled', message())), CANCEL_MS);
    };
    signal?.addEventListener('abort', wait);
    if (signal?.aborted) wait();
    work.then(resolve, reject).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wait);
    });
  });
}

/** Submits a job, follows it and fetches its run. */
export async function runOnCoordinator(
  source: ModelSource,
  place: CoordinatorPlace,
  { out, signal, onProgress, onNotice }: RunOptions,
  engineUrl?: string,
): Promise<Run> {
  if (out !== undefined) {
    // A folder that will be refused is refused now, not after the night's work.
    await makeFolder(out);
    if (await readJob(out))
      await claimFolder(out, { ...(await (await loadEngine(engineUrl)).prepare(source)), source });
  }
  let submitted: string | undefined;
  const unconfirmed = () =>
    `Interrupted. ${place.coordinator} has not answered, so the job may go on. ` +
    (submitted ? `"cancel ${submitted}" stops it.` : '"status" shows whether it does.');
  const follow = async (client: CoordinatorClient) => {
    const id = await client.submit(source);
    submitted = id;
    onNotice?.(`Job ${id} is on ${place.coordinator}.`);
    const ended = await client
      .watch(id, 100, ({ jobs }) => onProgress?.(jobs[0]), signal)
      .catch((error) => {
        if (signal?.aborted) return client.cancel(id);
        throw error;
      });
    if (ended.error) throw fromFailure(ended.error);
    if (signal?.aborted) throw new SwitchyardError('cancelled', `Interrupted. Job ${id} is done, and can be fetched.`);
    return client.fetch(id, signal);
  };
  const run = await withCoordinator(place, (client) => soonAfter(signal, follow(client), unconfirmed), onNotice);
  if (out !== undefined) await keepRun(out, run);
  return run;
}

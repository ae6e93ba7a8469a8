import type { ModelSource } from '../model/source.js';
import { loadEngine } from '../store/installation.js';
import { isSameModel, type Run, readJob, readRun } from '../store/run-folder.js';
import type { RunOptions } from './options.js';

/** The run in a finished folder, if this version made it from the same job. A damaged one is left to be solved again. */
export async function storedRun(
  out: string,
  source: ModelSource,
  { onNotice, onProgress }: RunOptions,
  engineUrl?: string,
): Promise<Run | undefined> {
  const held = await readJob(out);
  if (!held || held.engineVersion) return undefined;
  const prepare = async () => (await loadEngine(engineUrl)).prepare(source);
  if (!isSameModel(held.source, source) && (await prepare()).encodedJob !== held.encodedJob) return undefined;
  const run = await readRun(out).catch(() => undefined);
  if (!run) {
    onNotice?.(`The result in ${out} cannot be read. The job is solved again.`);
    return undefined;
  }
  onNotice?.(`${out} already holds this job's result.`);
  const ended = { state: 'done', progress: 1, seconds: run.seconds.total, secondsLeft: 0 } as const;
  onProgress?.({ id: 'local', name: run.name, ...ended, waitingForWorkers: false, tasksByWorker: {} });
  return run;
}

import { drive } from '../../coordinator/drive.js';
import { RunningJob } from '../../coordinator/running-job.js';
import { Scheduler, TICK_MS } from '../../coordinator/scheduler.js';
import type { PoolOptions } from '../../worker/thread-pool.js';
import { SwitchyardError } from '../errors.js';
import { loadEngine } from '../job/installation.js';
import { fromFailure, isSwitchyardError } from '../job/messages.js';
import { inFolder, type PreparedJob, type Run } from '../job/run-folder.js';
import type { ModelSource } from '../model/source.js';
import { type Crew, threadCrew } from './crew.js';
import type { RunOptions } from './options.js';

/** For tests: another engine, and tasks that all start cold. */
export type EngineOptions = Pick<PoolOptions, 'engineUrl' | 'dropCaches'>;

/** Solves a model and, given `out`, stores the run. */
export async function runJob(source: ModelSource, options: RunOptions = {}, engine: EngineOptions = {}): Promise<Run> {
  const { place = {}, memoryBytes } = options;
  const beganMs = performance.now();
  if ('coordinator' in place || 'slurm' in place || 'workers' in place)
    throw new SwitchyardError('internal', 'Only threads are built.');
  const poolOptions = { ...engine, threads: place.threads, memoryBytes };
  // Workers start first, and load the engine while this thread does.
  const crew = threadCrew(poolOptions);
  try {
    return await runWithCrew(source, crew, { ...options, beganMs, engineUrl: engine.engineUrl, local: true });
  } catch (error) {
    throw isSwitchyardError(error) && !(error instanceof SwitchyardError) ? fromFailure(error) : error;
  } finally {
    await crew.stop();
  }
}

interface CrewRunOptions extends RunOptions {
  beganMs: number;
  engineUrl?: string;
  /** The workers are threads, which send no heartbeats. */
  local: boolean;
}

async function runWithCrew(source: ModelSource, crew: Crew, options: CrewRunOptions): Promise<Run> {
  const { out, signal, onProgress, onNotice = () => {} } = options;
  const engine = await loadEngine(options.engineUrl);
  const job: PreparedJob = { ...(await engine.prepare(source)), source };
  const scheduler = new Scheduler({
    leaseMs: options.local ? Number.POSITIVE_INFINITY : undefined,
    onWorker: (event, id, reason) => event === 'lost' && onNotice(`Worker ${id} was lost: ${reason}.`),
  });
  const running = new RunningJob(scheduler, 'local', job.name, job.encodedJob);
  const stopped = new AbortController();
  const stop = (reason: unknown) => {
    stopped.abort(reason);
    running.close();
  };
  const cancel = () => {
    const resume = out === undefined ? '' : ` Solve it again to resume it from ${out}.`;
    stop(new SwitchyardError('cancelled', `The job was interrupted.${resume}`));
  };
  const report = (state: 'running' | 'done') => {
    try {
      onProgress?.(state === 'done' ? { ...running.status, state, progress: 1, secondsLeft: 0 } : running.status);
    } catch (error) {
      stop(error);
    }
  };
  const solve = async () => {
    stopped.signal.throwIfAborted();
    const interrupted = new Promise((resolve) => stopped.signal.addEventListener('abort', resolve));
    await Promise.race([crew.connect(scheduler, stop), interrupted]);
    try {
      const runStage = running.runStage.bind(running);
      return await drive(engine, job, { folder: out, beganMs: options.beganMs, runStage, onNotice });
    } catch (error) {
      throw stopped.signal.reason ?? error;
    }
  };
  const timer = setInterval(() => {
    scheduler.tick();
    report('running');
  }, TICK_MS);
  signal?.addEventListener('abort', cancel);
  if (signal?.aborted) cancel();
  try {
    const run = await (out === undefined ? solve() : inFolder(out, job, stop, solve));
    report('done');
    return run;
  } finally {
    clearInterval(timer);
    signal?.removeEventListener('abort', cancel);
  }
}

import { drive } from '../../coordinator/drive.js';
import { RunningJob } from '../../coordinator/running-job.js';
import { TICK_MS } from '../../coordinator/scheduler.js';
import type { PoolOptions } from '../../worker/thread-pool.js';
import { firstOnly } from '../backends.js';
import { SwitchyardError } from '../errors.js';
import type { ModelSource } from '../model/source.js';
import { DEFAULT_MEMORY_BYTES } from '../stage/limits.js';
import { fromFailure, isSwitchyardError } from '../stage/messages.js';
import { loadEngine } from '../store/installation.js';
import { inFolder, isFinished, type PreparedJob, type Run } from '../store/run-folder.js';
import { type Crew, threadCrew } from './crew.js';
import type { RunOptions } from './options.js';
import { Pool } from './pool.js';
import { storedRun } from './stored-run.js';

/** For tests: another engine, and tasks that all start cold. */
export type EngineOptions = Pick<PoolOptions, 'engineUrl' | 'dropCaches'>;

/** gRPC is loaded only for the places that need it. */
async function startCrew(options: RunOptions, engine: EngineOptions & Pick<PoolOptions, 'onNotice'>): Promise<Crew> {
  const { place = {}, memoryBytes, backend } = options;
  if ('slurm' in place) return (await import('./slurm-crew.js')).slurmCrew(place, options);
  const pool = { ...engine, memoryBytes, backend, threads: 'threads' in place ? place.threads : undefined };
  return 'workers' in place ? (await import('./process-crew.js')).processCrew(place.workers, pool) : threadCrew(pool);
}

/** Runs a job in a place that is already chosen. */
export type JobRunner = (source: ModelSource | Promise<ModelSource>, options: RunOptions) => Promise<Run>;

/** Lends the workers of one place to jobs that run one after another, and then stops them. */
export async function withPool<T>(
  placing: RunOptions,
  use: (run: JobRunner) => Promise<T>,
  { expectsMany = false, ...engine }: EngineOptions & { expectsMany?: boolean } = {},
): Promise<T> {
  const { place = {} } = placing;
  const onFallback = firstOnly(placing.onNotice);
  let pool: Pool | undefined;
  const run: JobRunner = async (source, options) => {
    const beganMs = performance.now();
    // Its failure is reported where it is awaited.
    Promise.resolve(source).catch(() => {});
    try {
      const { out } = options;
      const finished = out !== undefined && isFinished(out);
      const stored = finished && (await storedRun(out, await source, options, engine.engineUrl));
      if (stored) return stored;
      if ('coordinator' in place) {
        return await (await import('./remote.js')).runOnCoordinator(await source, place, options, engine.engineUrl);
      }
      pool ??= new Pool(await startCrew(placing, { ...engine, onNotice: onFallback }), expectsMany, placing.onNotice);
      // This thread answers the workers, so its own few kernels never wait for a compiler.
      (await loadEngine(engine.engineUrl)).useBackend?.(placing.backend === 'wasm' ? 'wasm' : 'auto', onFallback);
      return await runInPool(await source, pool, { ...options, beganMs, engineUrl: engine.engineUrl });
    } catch (error) {
      throw isSwitchyardError(error) && !(error instanceof SwitchyardError) ? fromFailure(error) : error;
    }
  };
  return use(run).finally(() => pool?.stop());
}

/** Solves a model and, given `out`, stores the run. Workers start while `source` is still being read. */
export const runJob = (source: Parameters<JobRunner>[0], options: RunOptions = {}, engine: EngineOptions = {}) =>
  withPool(options, (run) => run(source, options), engine);

function warnOfSmallBudget(cacheBytes: number, options: RunOptions): void {
  const { place = {}, memoryBytes = DEFAULT_MEMORY_BYTES, onNotice } = options;
  const workers = 'slurm' in place ? place.slurm : 'workers' in place ? place.workers : 1;
  if (cacheBytes <= workers * memoryBytes) return;
  const mebibytes = (bytes: number) => Math.ceil(bytes / 2 ** 20);
  // Caches are kept in whole blocks, which need some room to spare.
  const enough = mebibytes((1.25 * cacheBytes) / workers);
  onNotice?.(
    `The job's caches need about ${mebibytes(cacheBytes)} MiB, and have ${mebibytes(workers * memoryBytes)} MiB. ` +
      `The rest is recomputed at every step, which can be many times slower. ` +
      `Give --memory ${enough}M, or lower solver.paths.`,
  );
}

interface CrewRunOptions extends RunOptions {
  beganMs: number;
  engineUrl?: string;
}

async function runInPool(source: ModelSource, pool: Pool, options: CrewRunOptions): Promise<Run> {
  const { out, signal, onProgress, onNotice = () => {} } = options;
  const engine = await loadEngine(options.engineUrl);
  const { cacheBytes = 0, coreSeconds = Number.POSITIVE_INFINITY, ...prepared } = await engine.prepare(source);
  const job: PreparedJob = { ...prepared, source };
  warnOfSmallBudget(cacheBytes, options);
  const [{ scheduler }, remote] = [pool, 'slurm' in (options.place ?? {})];
  const running = new RunningJob(scheduler, pool.nextJobId(), job.name, job.encodedJob);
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
    await Promise.race([pool.ready(stop, coreSeconds), interrupted]);
    try {
      const [runStage, onComputed] = [running.runStage.bind(running), () => running.close()];
      return await drive(engine, job, {
        folder: out,
        beganMs: options.beganMs,
        remote,
        runStage,
        onComputed,
        onNotice,
      });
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
    running.close();
    clearInterval(timer);
    signal?.removeEventListener('abort', cancel);
  }
}

import type { SwitchyardError } from '../src/errors.js';
import { logWorkers } from '../src/rpc/log.js';
import { lockFolder } from '../src/store/lock.js';
import { makeFolder } from '../src/store/run-folder.js';
import { jobContract, jobService } from './job-service.js';
import { JobStore } from './job-store.js';
import { Jobs, type JobsOptions } from './jobs.js';
import { checkExposure, listen } from './listener.js';
import { Scheduler, type SchedulerOptions, TICK_MS } from './scheduler.js';
import { addStandardServices } from './standard-services.js';
import { serveWeb, type WebOptions } from './web/serve.js';

const SWEEP_MS = 60_000;

export interface CoordinatorOptions extends WebOptions, JobsOptions, Pick<SchedulerOptions, 'leaseMs'> {
  /** The folder that holds the jobs. */
  data: string;
  /** Called if the data folder is no longer this coordinator's. It should then be closed. */
  onLost(error: SwitchyardError): void;
}

export interface Coordinator {
  address: string;
  metricsAddress?: string;
  pageAddress?: string;
  /** Stores what the jobs have finished. They resume at the next start. */
  close(): Promise<void>;
}

/** Resumes the jobs in the data folder, and serves workers and clients on one port. */
export async function startCoordinator(options: CoordinatorOptions): Promise<Coordinator> {
  const { data, keepMs, leaseMs, log } = options;
  checkExposure(options);
  const undo: (() => unknown)[] = [];
  const close = async () => {
    while (undo.length > 0) await undo.pop()?.();
  };
  try {
    await makeFolder(data);
    undo.push(await lockFolder(data, options.onLost));
    const scheduler = new Scheduler({
      leaseMs,
      onWorker: logWorkers(log),
    });
    const jobs = new Jobs(scheduler, new JobStore(data), options);
    await jobs.load();
    const listener = await listen(scheduler, options, (server) => {
      server.addService(jobContract, jobService(jobs, scheduler));
      addStandardServices(server, ['JobService', 'WorkerService']);
    });
    const timer = setInterval(() => scheduler.tick(), TICK_MS);
    undo.push(
      listener.close,
      () => clearInterval(timer),
      () => jobs.close(),
    );
    const web = await serveWeb(jobs, scheduler, options, (listener) => undo.push(listener.close));
    log?.info({ address: listener.address, ...web, data }, 'listening');
    jobs.startQueued();
    if (keepMs !== undefined) {
      const sweeper = setInterval(() => jobs.deleteExpired(), Math.min(keepMs, SWEEP_MS));
      undo.push(() => clearInterval(sweeper));
      jobs.deleteExpired();
    }
    return { address: listener.address, metricsAddress: web.metrics, pageAddress: web.page, close };
  } catch (error) {
    await close();
    throw error;
  }
}

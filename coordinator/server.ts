import { loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { HealthImplementation, protoPath as healthProto } from 'grpc-health-check';
import type { SwitchyardError } from '../src/errors.js';
import { definition, JobService } from '../src/rpc/contract.js';
import { lockFolder } from '../src/store/lock.js';
import { makeFolder } from '../src/store/run-folder.js';
import { jobService } from './job-service.js';
import { JobStore } from './job-store.js';
import { Jobs, type JobsOptions } from './jobs.js';
import { checkExposure, type ListenOptions, listen } from './listener.js';
import { Scheduler, type SchedulerOptions, TICK_MS } from './scheduler.js';

export interface CoordinatorOptions extends ListenOptions, JobsOptions, Pick<SchedulerOptions, 'leaseMs'> {
  /** The folder that holds the jobs. */
  data: string;
  /** HOST:PORT for Prometheus. */
  metrics?: string;
  /** Called if the data folder is no longer this coordinator's. It should then be closed. */
  onLost(error: SwitchyardError): void;
}

export interface Coordinator {
  address: string;
  metricsAddress?: string;
  /** Stores what the jobs have finished. They resume at the next start. */
  close(): Promise<void>;
}

/** Resumes the jobs in the data folder, and serves workers and clients on one port. */
export async function startCoordinator(options: CoordinatorOptions): Promise<Coordinator> {
  const { data, metrics, leaseMs, log } = options;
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
      onWorker: (event, worker, cause) => log?.[cause ? 'warn' : 'info']({ worker, cause }, `worker ${event}`),
    });
    const jobs = new Jobs(scheduler, new JobStore(data), options);
    await jobs.load();
    const listener = await listen(scheduler, options, (server) => {
      server.addService(JobService.service, jobService(jobs, scheduler));
      const names = ['', 'switchyard.v1.JobService', 'switchyard.v1.WorkerService'];
      new HealthImplementation(Object.fromEntries(names.map((name) => [name, 'SERVING']))).addToServer(server);
      new ReflectionService({ ...definition, ...loadSync(healthProto) }).addToServer(server);
    });
    const timer = setInterval(() => scheduler.tick(), TICK_MS);
    undo.push(
      listener.close,
      () => clearInterval(timer),
      () => jobs.close(),
    );
    const exporter =
      metrics === undefined
        ? undefined
        : await (await import('./metrics.js')).serveMetrics(jobs, scheduler, { ...options, listen: metrics });
    undo.push(() => exporter?.close());
    log?.info({ address: listener.address, metrics: exporter?.address, data }, 'listening');
    jobs.startQueued();
    return { address: listener.address, metricsAddress: exporter?.address, close };
  } catch (error) {
    await close();
    throw error;
  }
}

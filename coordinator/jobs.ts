import { randomUUID } from 'node:crypto';
import { status } from '@grpc/grpc-js';
import { SwitchyardError } from '../src/errors.js';
import type { ModelSource } from '../src/model/source.js';
import { Refusal } from '../src/rpc/contract.js';
import type { Log } from '../src/rpc/log.js';
import { collectGarbage } from '../src/stage/garbage.js';
import { toFailure } from '../src/stage/messages.js';
import type { JobStatus } from '../src/stage/status.js';
import { sha256 } from '../src/store/files.js';
import { type Ending, endingOf, type JobStore, type StoredJob } from './job-store.js';
import { driveInThread, prepareInThread } from './job-threads.js';
import { RunningJob } from './running-job.js';
import type { Scheduler } from './scheduler.js';

/** Of the jobs that have ended, a status without a job id lists this many. */
const LISTED_ENDED_JOBS = 100;

export interface JobsOptions {
  /** Further jobs are queued. */
  maxRunning: number;
  /** Further submissions are refused. */
  maxQueued: number;
  /** A job is deleted this long after it ended. Default: never. */
  keepMs?: number;
  engineUrl?: string;
  log?: Log;
}

interface Job extends StoredJob {
  active?: { stop: AbortController; stopped: Promise<void>; running?: RunningJob };
  tasksByWorker?: JobStatus['tasksByWorker'];
  /** Settles when nothing more of its ending will be written. */
  stored?: Promise<unknown>;
  deleted?: Promise<void>;
}

/** A served coordinator's jobs, from submission to their end. */
export class Jobs {
  private readonly jobs = new Map<string, Job>();
  private readonly unfinished = new Set<Job>();
  /** Models are checked one at a time, which bounds the threads and keeps the jobs in order. */
  private submissions: Promise<unknown> = Promise.resolve();
  private submitting = 0;
  private closing = false;

  constructor(
    private readonly scheduler: Scheduler,
    readonly store: JobStore,
    private readonly options: JobsOptions,
  ) {}

  async load(): Promise<void> {
    for (const job of await this.store.load()) {
      this.jobs.set(job.id, job);
      if (!job.ending) this.unfinished.add(job);
      if (job.ending?.error?.code === 'storage') this.options.log?.warn({ job: job.id }, job.ending.error.message);
    }
  }

  startQueued(): void {
    for (const job of [...this.unfinished].slice(0, this.options.maxRunning)) {
      if (job.active || this.closing) continue;
      const stop = new AbortController();
      job.active = { stop, stopped: this.run(job, stop.signal) };
    }
  }

  /** The id comes from the request's, so a repeated request finds its job even after a restart. */
  async submit(requestId: string, source: ModelSource): Promise<string> {
    const id = sha256([requestId || randomUUID()]).slice(0, 12);
    const sourceHash = sha256([JSON.stringify(source)]);
    if (!this.jobs.has(id)) {
      const { maxRunning, maxQueued } = this.options;
      if (this.unfinished.size + this.submitting >= maxRunning + maxQueued) {
        throw new Refusal(status.RESOURCE_EXHAUSTED, `The queue is full, with ${maxQueued} jobs. Try again later.`);
      }
      this.submitting++;
      const admitted = this.submissions.then(() => this.admit(id, source, sourceHash)).finally(() => this.submitting--);
      this.submissions = admitted.catch(() => {});
      await admitted;
    }
    if (this.find(id).sourceHash === sourceHash) return id;
    throw new Refusal(status.ALREADY_EXISTS, `This request id was used for another model, in job ${id}.`);
  }

  async cancel(id: string): Promise<JobStatus> {
    const job = this.find(id);
    const error = { code: 'cancelled', message: `Job ${id} was cancelled.` } as const;
    // A job that waits for disk space would run again after a restart, so it can still be cancelled.
    if (!job.ending || (job.ending.error?.code === 'storage' && job.sourceHash && !job.deleted)) {
      const { progress, seconds } = this.statusOf(job);
      await this.end(job, { state: 'cancelled', progress, seconds, error });
    }
    return this.statusOf(job);
  }

  async delete(id: string): Promise<void> {
    const job = this.find(id);
    if (!job.ending) {
      throw new Refusal(status.FAILED_PRECONDITION, `Job ${id} has not ended. Cancel it first, or wait for it.`);
    }
    const remove = async () => {
      await job.stored;
      await this.store.delete(id).finally(() => {
        job.deleted = undefined;
      });
      this.jobs.delete(id);
      this.options.log?.info({ job: id }, 'job deleted');
    };
    job.deleted ??= remove();
    await job.deleted;
  }

  /** A job that failed for want of storage is spared, since a restart may still finish it. */
  async deleteExpired(): Promise<void> {
    const { keepMs = Number.POSITIVE_INFINITY, log } = this.options;
    for (const { id, endedMs, ending } of this.jobs.values()) {
      if (this.closing || !endedMs || Date.now() - endedMs < keepMs || ending?.error?.code === 'storage') continue;
      await this.delete(id).catch((error) => log?.warn({ job: id }, error.message));
    }
  }

  /** One job, or else every unfinished job and the latest others. */
  status(id?: string): JobStatus[] {
    if (id) return [this.statusOf(this.find(id))];
    const all = [...this.jobs.values()];
    const listed = new Set([...all.filter((job) => job.ending).slice(-LISTED_ENDED_JOBS), ...this.unfinished]);
    return all.filter((job) => listed.has(job)).map((job) => this.statusOf(job));
  }

  countByState(): Record<JobStatus['state'], number> {
    const counts = { queued: 0, running: 0, done: 0, failed: 0, cancelled: 0 };
    for (const job of this.jobs.values()) counts[job.ending?.state ?? (job.active ? 'running' : 'queued')]++;
    return counts;
  }

  /** Stops every job where it is, with its finished stages stored. */
  async close(): Promise<void> {
    this.closing = true;
    const jobs = [...this.jobs.values()];
    await Promise.all([this.submissions, ...jobs.map((job) => this.halt(job))]);
    await Promise.allSettled(jobs.flatMap(({ stored, deleted }) => [stored, deleted]));
  }

  private find(id: string): Job {
    const job = this.jobs.get(id);
    if (job) return job;
    throw new Refusal(status.NOT_FOUND, `There is no job "${id.slice(0, 40)}". The status command lists the jobs.`);
  }

  private statusOf({ id, name, ending, active, tasksByWorker = {} }: Job): JobStatus {
    if (!ending && active?.running) return active.running.status;
    const state = active ? 'running' : 'queued';
    return { id, name, state, progress: 0, seconds: 0, waitingForWorkers: false, tasksByWorker, ...ending };
  }

  private async admit(id: string, source: ModelSource, sourceHash: string): Promise<void> {
    if (this.jobs.has(id)) return;
    if (this.closing) throw new Refusal(status.UNAVAILABLE, 'The coordinator is stopping.');
    await this.store.discard(id);
    const { name } = await prepareInThread({
      engineUrl: this.options.engineUrl,
      folder: this.store.folder(id),
      source,
    });
    const job = { id, name: name.slice(0, 200), submittedMs: Date.now(), sourceHash };
    await this.store.save(job);
    this.jobs.set(id, job);
    this.unfinished.add(job);
    this.options.log?.info({ job: id, name: job.name }, 'job submitted');
    this.startQueued();
  }

  private async run(job: Job, stop: AbortSignal): Promise<void> {
    const { engineUrl, log } = this.options;
    let running: RunningJob | undefined;
    let ending: Ending;
    log?.info({ job: job.id }, 'job started');
    try {
      const finished = await driveInThread({ engineUrl, folder: this.store.folder(job.id) }, stop, {
        onOpen: (encodedJob) => {
          running = new RunningJob(this.scheduler, job.id, job.name, encodedJob);
          if (job.active) job.active.running = running;
        },
        runStage: (stage) => (running as RunningJob).runStage(stage),
        onNotice: (notice) => log?.warn({ job: job.id }, notice),
      });
      ending = endingOf(finished);
    } catch (error) {
      const { progress, seconds } = this.statusOf(job);
      ending = { state: 'failed', progress, seconds, error: toFailure(error) };
    }
    job.tasksByWorker = running?.status.tasksByWorker;
    running?.close();
    job.active = undefined;
    setTimeout(collectGarbage, 1000).unref();
    if (!stop.aborted) await this.end(job, ending).catch((error) => log?.warn({ job: job.id }, error.message));
  }

  private async halt({ active }: Job): Promise<void> {
    active?.stop.abort(new SwitchyardError('cancelled', 'The job was stopped.'));
    active?.running?.close();
    await active?.stopped;
  }

  private async end(job: Job, ending: Ending): Promise<void> {
    job.ending = ending;
    job.endedMs = Date.now();
    this.unfinished.delete(job);
    const { state, seconds, error } = ending;
    this.options.log?.[state === 'failed' ? 'warn' : 'info']({ job: job.id, seconds, error }, `job ${state}`);
    const halted = this.halt(job);
    this.startQueued();
    // After a storage failure the job stays unfinished on disk, so that a restart resumes it.
    if (error?.code === 'storage') return;
    const store = async () => {
      await this.store.save(job).finally(() => halted);
      await this.store.dropJournal(job.id);
    };
    const stored = store();
    job.stored = stored.catch(() => {});
    await stored;
  }
}

import { SwitchyardError } from '../src/errors.js';
import { collectGarbage } from '../src/stage/garbage.js';
import type { Assignment, Report } from '../src/stage/messages.js';
import { hasSoundRanges, OrderedSession } from '../worker/session.js';
import { Scheduler, type SchedulerOptions } from './scheduler.js';
import type { JobState } from './scheduler-state.js';

/**
 * A relay's side of one connection to a coordinator. It runs each lease on a scheduler of its own, which retries, races
 * and shares as the coordinator's does, and answers with the subtrees merged. All of it ends with the connection.
 */
export class RelaySession extends OrderedSession {
  readonly scheduler: Scheduler;
  private readonly jobs = new Map<string, JobState>();
  private readonly leases = new Map<number, JobState>();
  private workersChanged = false;

  constructor(
    private readonly send: (report: Report) => void,
    options: SchedulerOptions = {},
  ) {
    super();
    this.scheduler = new Scheduler({
      ...options,
      onWorker: (...event) => {
        if (this.ended) return;
        this.workersChanged = true;
        options.onWorker?.(...event);
      },
    });
  }

  tick(): void {
    this.scheduler.tick();
    if (this.workersChanged) this.heartbeat();
  }

  heartbeat(receiving = false): void {
    this.workersChanged = false;
    if (this.ended) return;
    this.send({ type: 'heartbeat', leases: [...this.leases.keys()], receiving, workers: this.scheduler.workerStatus });
  }

  end(): void {
    this.ended = true;
    this.scheduler.dismiss('its relay has no coordinator');
  }

  protected assign(assignment: Assignment): void {
    const { job: id, encodedJob, leases } = assignment;
    if (encodedJob !== undefined) this.jobs.set(id, this.scheduler.open(id, encodedJob));
    const job = this.jobs.get(id);
    if (!job || job.stage || leases.length !== 1 || !hasSoundRanges(assignment)) {
      throw new SwitchyardError('internal', 'An assignment names an unknown or busy job, or an unknown task.');
    }
    const [lease] = leases;
    this.leases.set(lease.id, job);
    this.scheduler.begin(job, assignment, lease.ranges, ({ pieces, seconds, failure }) => {
      this.leases.delete(lease.id);
      if (this.ended) return;
      const fault = failure?.code === 'cancelled' ? undefined : failure;
      this.send({ type: 'result', leases: [{ id: lease.id, seconds }], pieces, failure: fault });
    });
  }

  protected revoke(lease: number): void {
    const job = this.leases.get(lease);
    if (job) this.scheduler.abandon(job);
  }

  protected close(id: string): void {
    const job = this.jobs.get(id);
    if (job) this.scheduler.close(job);
    this.jobs.delete(id);
    setTimeout(collectGarbage, 1000).unref();
  }
}

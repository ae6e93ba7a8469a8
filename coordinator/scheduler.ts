import { LEASE_MS } from '../src/stage/limits.js';
import {
  type Broadcast,
  fromFailure,
  type Heartbeat,
  liesWithin,
  type Range,
  type Report,
  type StageCall,
  type TaskResults,
  toFailure,
} from '../src/stage/messages.js';
import type { Reduced } from '../src/stage/stage.js';
import type { WorkerStatus } from '../src/stage/status.js';
import { Dispatcher } from './dispatch.js';
import { Placement } from './placement.js';
import { JobState, type LeaseState, type Link, type Slot, WorkerState } from './scheduler-state.js';
import { type StageOutcome, StageRun } from './stage-run.js';

/** How often `tick` should be called. */
export const TICK_MS = 100;
/**
 * A task ends its job at its third error or its sixth lost worker: workers often die for reasons of their own. One that
 * connects again did not die at all. That still counts a little, or a task that breaks every stream would never end.
 */
const STRIKES = { limit: 60, error: 20, loss: 10, pardon: 9 };
/** The worker is known to be alive, so the fault is the network's and not a task's. */
const BLAMELESS = { strikes: 0 };
const CANCELLED = { code: 'cancelled', message: 'The job was cancelled.', task: 0, retry: false } as const;
/** How long a job avoids a worker on which a task failed or lagged. */
const AVOID_MS = 60_000;
/** How long a job keeps its threads between two stages. On a relay, the next may never come. */
const HOLD_MS = 500;
/** How long a failed stage waits for its lower tasks, so that the error is the same wherever the job runs. */
const FAILURE_GRACE_MS = 1000;

const lostWith = (reason?: string) => `its worker was lost (${reason}). It may need more memory`;

export interface ScheduledStage extends StageCall {
  affinity?: string;
  broadcasts: Broadcast[];
}

export interface SchedulerOptions {
  /** A clock in milliseconds. */
  now?(): number;
  leaseMs?: number;
  onWorker?(event: 'joined' | 'left' | 'lost', id: string, reason?: string): void;
}

/** Lends the tasks of several jobs to workers that come and go. It does no I/O and sets no timers. */
export class Scheduler {
  readonly counts = { stages: 0, tasks: 0, retriedTasks: 0, lostWorkers: 0 };
  private readonly workers = new Set<WorkerState>();
  private readonly jobs = new Set<JobState>();
  private readonly dispatcher: Dispatcher;
  private readonly now: () => number;
  private readonly leaseMs: number;
  private slots: Slot[] = [];
  private tickedMs: number;

  constructor(private readonly options: SchedulerOptions = {}) {
    this.now = options.now ?? (() => performance.now());
    this.leaseMs = options.leaseMs ?? LEASE_MS;
    this.dispatcher = new Dispatcher(this.jobs, this.now);
    this.tickedMs = this.now();
  }

  get workerStatus(): WorkerStatus[] {
    return [...this.workers].flatMap((worker) => worker.statuses);
  }

  /** The same, by connection. A relay's list stays the same object until it reports again. */
  get workerLists(): WorkerStatus[][] {
    return [...this.workers].map((worker) => worker.statuses);
  }

  open(id: string, encodedJob: string): JobState {
    const job = new JobState(id, encodedJob, this.dispatcher.leastServiceMs);
    this.jobs.add(job);
    this.fitSlots();
    job.chooseSlots(this.workers);
    return job;
  }

  /** Runs a job's next stage. */
  async run(job: JobState, stage: ScheduledStage): Promise<Reduced> {
    const { kind, tasks } = stage;
    if (!Number.isInteger(tasks) || tasks < 1) throw new Error(`The stage "${kind}" has ${tasks} tasks.`);
    const { pieces, failure } = await new Promise<StageOutcome>((settle) =>
      this.begin(job, stage, [{ first: 0, count: tasks }], settle),
    );
    if (failure) throw fromFailure(failure);
    return pieces[0].reduced;
  }

  /** Starts some tasks of a stage. `settle` may not call back into the scheduler before it returns. */
  begin(job: JobState, stage: ScheduledStage, scope: Range[], settle: (outcome: StageOutcome) => void): void {
    if (!this.jobs.has(job)) {
      settle({ pieces: [], seconds: 0, failure: CANCELLED });
      return;
    }
    const { kind, args, tasks, affinity, broadcasts } = stage;
    for (const broadcast of broadcasts) job.broadcasts.set(broadcast);
    const key = `${tasks} ${affinity}`;
    if (affinity !== undefined && !job.placements.has(key)) job.placements.set(key, new Placement(tasks));
    job.stage = new StageRun(
      { kind, args, tasks, affinity },
      scope,
      job.placements.get(key),
      job.taskSeconds.get(kind),
    );
    job.settle = settle;
    this.dispatcher.offer(job.slots);
    if (this.jobs.size === 1) return;
    const unwanted = this.slots.filter((slot) => slot.holder === job && !slot.lease);
    this.dispatcher.release(unwanted, job);
    this.dispatcher.offer(unwanted);
  }

  /** Stops a job's tasks, and keeps the job open. */
  abandon(job: JobState): void {
    this.endStage(job, { pieces: [], seconds: 0, failure: CANCELLED });
    this.dispatcher.release(this.slots, job);
  }

  /** Stops a job's tasks and frees its memory on every worker. */
  close(job: JobState): void {
    if (!this.jobs.has(job)) return;
    this.abandon(job);
    this.jobs.delete(job);
    this.fitSlots();
    for (const worker of this.workers) if (worker.versions.delete(job)) worker.send({ type: 'close', job: job.id });
    this.dispatcher.offer(this.slots);
  }

  join(id: string, threads: number | 'relay', link: Link): WorkerState {
    const twin = [...this.workers].find((worker) => worker.id === id);
    if (twin) this.drop(twin, 'it connected again', BLAMELESS);
    this.pardon(id);
    const worker = new WorkerState(id, threads, link, this.now());
    this.workers.add(worker);
    this.options.onWorker?.('joined', id);
    this.regroup();
    return worker;
  }

  /** Any sign of life counts, such as one chunk of a long message. */
  hear(worker: WorkerState): void {
    worker.heardMs = this.now();
  }

  receive(worker: WorkerState, report: Report): void {
    if (!this.workers.has(worker)) return;
    this.hear(worker);
    if (report.type === 'result') this.accept(worker, report);
    else if (report.type === 'heartbeat') this.renew(worker, report);
    else if (!worker.draining) {
      worker.draining = true;
      this.regroup();
    }
    if (worker.draining && worker.leases.size === 0) this.drop(worker);
  }

  /** Forgets a worker, and gives its tasks to others. Without a reason, it leaves in good order. */
  drop(worker: WorkerState, reason?: string, { strikes } = { strikes: STRIKES.loss }): void {
    if (!this.workers.delete(worker)) return;
    worker.link.close(reason);
    if (reason) this.counts.lostWorkers++;
    this.options.onWorker?.(reason ? 'lost' : 'left', worker.id, reason);
    this.dispatcher.release(worker.slots);
    for (const lease of worker.leases.values()) {
      const again = this.finish(lease);
      if (strikes > 0) lease.stage.noteLost(worker.id, again);
      for (const task of again) this.strike(lease, task, strikes, lostWith(reason));
    }
    for (const job of this.jobs) job.avoided.delete(worker);
    this.regroup();
  }

  /** Lets every worker go. */
  dismiss(reason: string): void {
    for (const job of this.jobs) this.close(job);
    for (const worker of this.workers) this.drop(worker, reason);
  }

  tick(): void {
    const nowMs = this.now();
    // While this process was held up it could hear no one, so that time counts against no one.
    const stalledMs = Math.max(0, nowMs - this.tickedMs - 5 * TICK_MS);
    this.tickedMs = nowMs;
    for (const worker of this.workers) {
      worker.heardMs = Math.min(nowMs, worker.heardMs + stalledMs);
      if (nowMs - worker.heardMs > this.leaseMs) this.drop(worker, 'it fell silent');
    }
    for (const job of this.jobs) {
      for (const [worker, untilMs] of job.avoided) {
        if (untilMs < nowMs && job.avoided.delete(worker)) job.chooseSlots(this.workers);
      }
      this.conclude(job);
      if (!job.stage && job.heldSlots > 0 && nowMs - job.stageEndedMs > HOLD_MS)
        this.dispatcher.release(this.slots, job);
    }
    this.dispatcher.offer(this.slots);
    this.dispatcher.raceStragglers();
  }

  private fitSlots(): void {
    for (const worker of this.workers) worker.fitSlots(this.jobs);
    this.slots = [...this.workers].flatMap((worker) => worker.slots);
  }

  private regroup(): void {
    this.fitSlots();
    for (const job of this.jobs) job.chooseSlots(this.workers);
    this.dispatcher.offer(this.slots);
  }

  private renew(worker: WorkerState, { leases, receiving, workers = [] }: Heartbeat): void {
    if (worker.relayed) this.resize(worker, workers);
    const held = new Set(leases);
    for (const lease of worker.leases.values()) {
      if (receiving || held.has(lease.id)) lease.renewedMs = this.now();
      else if (this.now() - lease.renewedMs > this.leaseMs) this.drop(worker, 'a lease expired', BLAMELESS);
    }
  }

  private resize(relay: WorkerState, workers: WorkerStatus[]): void {
    const [before, lastId = relay.id] = [relay.threads, relay.relayed?.[0]?.id];
    for (const { id } of workers) this.pardon(id);
    relay.relayed = workers.map((worker) => ({ ...worker, relay: relay.id }));
    const stranded = workers.length > 0 ? [] : [...relay.leases.values()].filter(({ revoked }) => !revoked);
    for (const lease of stranded) {
      const again = this.revoke(lease);
      lease.stage.noteLost(lastId, again);
      for (const task of again) this.strike(lease, task, STRIKES.loss, lostWith('its relay has none left'));
    }
    if (relay.threads !== before || stranded.length > 0) this.regroup();
  }

  private accept(worker: WorkerState, { leases: answered, pieces, failure }: TaskResults): void {
    const leases = answered.flatMap(({ id }) => worker.leases.get(id) ?? []);
    if (leases.length === 0) return;
    const { job, stage } = leases[0];
    const lent = leases.flatMap(({ ranges }) => ranges);
    const sound =
      new Set(leases).size === answered.length &&
      leases.every((lease) => lease.stage === stage) &&
      pieces.every((piece) => stage.isSubtree(piece)) &&
      liesWithin(pieces, lent);
    if (!sound) {
      this.drop(worker, 'it answered for tasks that it was not given');
      return;
    }
    if (job.stage === stage) {
      for (const piece of pieces) {
        try {
          stage.add(piece);
        } catch (error) {
          stage.fail({ ...toFailure(error), task: piece.first, retry: false }, this.now());
        }
      }
    }
    for (const [index, lease] of leases.entries()) {
      worker.busySeconds += answered[index].seconds;
      if (!lease.revoked && stage.isDone(lease.ranges)) this.credit(lease, answered[index].seconds);
    }
    const again = leases.flatMap((lease) => this.finish(lease));
    if (failure && !failure.retry) stage.fail(failure, this.now());
    else if (again.length > 0) {
      const task = failure && again.includes(failure.task) ? failure.task : again[0];
      this.strike(leases[0], task, STRIKES.error, failure?.message ?? 'it returned nothing');
      this.avoid(job, worker);
    }
    this.conclude(job);
    this.dispatcher.offer(again.length > 0 ? this.slots : leases.map(({ slot }) => slot));
  }

  private credit({ job, stage, slot: { worker }, tasks, rival, id }: LeaseState, seconds: number): void {
    stage.time(tasks, seconds);
    this.counts.tasks += tasks;
    worker.tasksDone += tasks;
    job.tasksByWorker.set(worker.id, (job.tasksByWorker.get(worker.id) ?? 0) + tasks);
    if (!rival || !job.leases.has(rival)) return;
    this.revoke(rival);
    // Or the next stage would go back to the straggler.
    if (stage.placement && rival.id < id) this.avoid(job, rival.slot.worker);
  }

  /** Frees a lease's slot, and returns the tasks that must be run again. */
  private finish(lease: LeaseState): number[] {
    lease.slot.lease = undefined;
    lease.slot.worker.leases.delete(lease.id);
    if (lease.rival) lease.rival.rival = undefined;
    return lease.job.leases.delete(lease) ? lease.stage.takeBack(lease.ranges) : [];
  }

  /** Returns the tasks that no one else is running. */
  private revoke(lease: LeaseState): number[] {
    lease.revoked = true;
    lease.job.leases.delete(lease);
    lease.slot.worker.send({ type: 'revoke', lease: lease.id });
    return lease.stage.takeBack(lease.ranges);
  }

  private strike({ stage, slot }: LeaseState, task: number, weight: number, cause: string): void {
    this.counts.retriedTasks++;
    if (stage.strike(task, weight) < STRIKES.limit) return;
    const message = `Task ${task} of the stage "${stage.call.kind}" keeps failing, last on ${slot.worker.id}: ${cause}`;
    // Behind a relay, the cause may lie with that relay's machines.
    stage.fail({ code: 'internal', message, task, retry: true }, this.now());
  }

  private pardon(id: string): void {
    for (const job of this.jobs) job.stage?.pardon(id, STRIKES.pardon);
  }

  private avoid(job: JobState, worker: WorkerState): void {
    job.avoided.set(worker, this.now() + AVOID_MS);
    job.chooseSlots(this.workers);
  }

  /** Ends the job's stage if it is complete or has failed. */
  private conclude(job: JobState): void {
    const { stage } = job;
    if (stage?.failure) {
      if (stage.lowerTaskIsRunning && this.now() - stage.failure.atMs < FAILURE_GRACE_MS) return;
      this.endStage(job, { pieces: [], seconds: 0, failure: stage.failure });
    } else if (stage?.isComplete) {
      const seconds = stage.taskSeconds ?? 0;
      job.taskSeconds.set(stage.call.kind, seconds);
      if (stage.placement) stage.placement.replaySeconds += seconds;
      this.counts.stages++;
      this.endStage(job, stage.result);
    }
  }

  private endStage(job: JobState, outcome: StageOutcome): void {
    for (const lease of job.leases) this.revoke(lease);
    job.settle?.(outcome);
    job.stage = job.settle = undefined;
    job.stageEndedMs = this.now();
  }
}

import { countOf, type Lease, type Range } from '../src/stage/messages.js';
import type { JobState, LeaseState, Slot, WorkerState } from './scheduler-state.js';
import type { StageRun } from './stage-run.js';

/** A job that used less than its share may later use more, for at most this long. */
const MAX_CREDIT_MS = 30_000;
/** A lease is raced when it has taken this many times its expected time, and the floor below besides. */
const STRAGGLER_FACTOR = 4;
const STRAGGLER_FLOOR_SECONDS = { unaffine: 2, affine: 10, untimed: 60 };

function hold(slot: Slot, job: JobState | undefined): void {
  if (slot.holder) slot.holder.heldSlots--;
  slot.holder = job;
  if (job) job.heldSlots++;
}

/** Whether `width` threads should have finished the lease long ago. */
function isStraggling({ stage, slot, tasks, startedMs }: LeaseState, width: number, nowMs: number): boolean {
  const { taskSeconds, placement } = stage;
  // A relay races its own stragglers, and is given the time for that.
  const seconds = (nowMs - startedMs) / (slot.only ? 2000 : 1000);
  if (taskSeconds === undefined) return seconds > STRAGGLER_FLOOR_SECONDS.untimed;
  // A rival starts cold, and the lease itself may be cold: wait for longer than a replay takes.
  const expected = Math.ceil(tasks / Math.max(width, 1)) * (taskSeconds + (placement?.replaySeconds ?? 0));
  return seconds > STRAGGLER_FLOOR_SECONDS[placement ? 'affine' : 'unaffine'] + STRAGGLER_FACTOR * expected;
}

/** Decides which job gets a free thread, and sends the assignments. */
export class Dispatcher {
  private lastLease = 0;
  private chargedMs: number;

  constructor(
    private readonly jobs: ReadonlySet<JobState>,
    private readonly now: () => number,
  ) {
    this.chargedMs = now();
  }

  /** Where a new job's service starts: level with the job that has had the least. */
  get leastServiceMs(): number {
    this.charge();
    return this.jobs.size > 0 ? Math.min(...[...this.jobs].map((job) => job.serviceMs)) : 0;
  }

  offer(slots: Iterable<Slot>): void {
    this.charge();
    const neediestFirst = [...this.jobs].sort((a, b) => a.serviceMs - b.serviceMs);
    const together = new Map<WorkerState, Map<JobState, LeaseState[]>>();
    for (const slot of slots) {
      const lease = slot.lease || slot.worker.draining || slot.width === 0 ? undefined : this.fill(slot, neediestFirst);
      if (!lease) continue;
      if (!lease.stage.isOneRound(lease.job.threads)) {
        this.send([lease]);
        continue;
      }
      const byJob = together.get(slot.worker) ?? new Map<JobState, LeaseState[]>();
      together.set(slot.worker, byJob.set(lease.job, [...(byJob.get(lease.job) ?? []), lease]));
    }
    for (const byJob of together.values()) for (const leases of byJob.values()) this.send(leases);
  }

  /** Gives each straggling lease a rival on an idle thread of another worker. */
  raceStragglers(): void {
    for (const job of this.jobs) {
      for (const lease of [...job.leases]) {
        if (lease.rival || lease.stage.failure || !isStraggling(lease, lease.slot.width, this.now())) continue;
        const slot = job.slots.find(
          (other) => !other.lease && other.worker !== lease.slot.worker && isStraggling(lease, other.width, this.now()),
        );
        if (!slot) continue;
        lease.rival = this.lend(slot, job, lease.stage, lease.ranges);
        lease.rival.rival = lease;
        this.send([lease.rival]);
      }
    }
  }

  /** Stops charging for slots: those of one job, or else all. */
  release(slots: Iterable<Slot>, job?: JobState): void {
    this.charge();
    for (const slot of slots) if (!job || slot.holder === job) hold(slot, undefined);
  }

  private fill(slot: Slot, neediestFirst: JobState[]): LeaseState | undefined {
    for (const job of neediestFirst) {
      if (slot.only && slot.only !== job) continue;
      const ranges = job.avoids(slot.worker) ? undefined : job.stage?.waitingFor(slot, job);
      if (job.stage && ranges) return this.lend(slot, job, job.stage, ranges);
      // Between two short stages a job must keep its threads, at its own cost, or long tasks would starve it.
      if (slot.holder === job) return undefined;
    }
    return undefined;
  }

  private lend(slot: Slot, job: JobState, stage: StageRun<Slot>, ranges: Range[]): LeaseState {
    const tasks = countOf(ranges);
    const startedMs = this.now();
    const lease = { id: ++this.lastLease, slot, job, stage, ranges, tasks, startedMs, renewedMs: startedMs };
    stage.lend(slot, ranges);
    if (!slot.only) hold(slot, job);
    slot.lease = lease;
    slot.worker.leases.set(lease.id, lease);
    job.leases.add(lease);
    return lease;
  }

  private send(leases: LeaseState[]): void {
    const { job, stage, slot } = leases[0];
    const version = slot.worker.versions.get(job);
    slot.worker.versions.set(job, job.broadcasts.version);
    slot.worker.send({
      type: 'assign',
      ...stage.call,
      job: job.id,
      encodedJob: version === undefined ? job.encodedJob : undefined,
      broadcasts: job.broadcasts.sinceWithoutRepeats(version ?? 0),
      leases: leases.map(({ id, slot: { thread }, ranges }): Lease => ({ id, thread, ranges })),
    });
  }

  private charge(): void {
    const elapsedMs = this.now() - this.chargedMs;
    this.chargedMs += elapsedMs;
    let most = 0;
    for (const job of this.jobs) {
      job.serviceMs += job.heldSlots * elapsedMs;
      most = Math.max(most, job.serviceMs);
    }
    for (const job of this.jobs) job.serviceMs = Math.max(job.serviceMs, most - MAX_CREDIT_MS * job.slots.length);
  }
}

import { BroadcastLog } from '../src/stage/broadcasts.js';
import type { Failure, NumberedOrder, Order, Range } from '../src/stage/messages.js';
import type { Reduced } from '../src/stage/stage.js';
import type { WorkerStatus } from '../src/stage/status.js';
import type { Placement } from './placement.js';
import type { StageRun } from './stage-run.js';

/** The way to a worker. Neither function may call back into the scheduler before it returns. */
export interface Link {
  send(order: NumberedOrder): void;
  /** Ends the connection: in good order without a reason. */
  close(reason?: string): void;
}

/** One thread of a worker. */
export interface Slot {
  worker: WorkerState;
  thread: number;
  lease?: LeaseState;
  /** The job that is charged for the slot: it runs there, or did last and may want to again. */
  holder?: JobState;
}

export interface LeaseState {
  id: number;
  slot: Slot;
  job: JobState;
  stage: StageRun<Slot>;
  ranges: Range[];
  tasks: number;
  startedMs: number;
  /** When the worker last said that it had the lease. */
  renewedMs: number;
  /** The lease that races this one, or that this one races. */
  rival?: LeaseState;
  /** Its tasks are no longer wanted. It keeps the slot until the worker answers. */
  revoked?: boolean;
}

export class WorkerState {
  readonly slots: Slot[];
  readonly leases = new Map<number, LeaseState>();
  /** The version of each open job's broadcasts that the worker has. */
  readonly versions = new Map<JobState, number>();
  draining = false;
  tasksDone = 0;
  busySeconds = 0;
  private sequence = 0;

  constructor(
    readonly id: string,
    threads: number,
    readonly link: Link,
    public heardMs: number,
  ) {
    this.slots = Array.from({ length: threads }, (_, thread) => ({ worker: this, thread }));
  }

  send(order: Order): void {
    this.link.send({ ...order, sequence: ++this.sequence });
  }

  get status(): WorkerStatus {
    const { id, slots, leases, tasksDone, busySeconds, draining } = this;
    return { id, threads: slots.length, busyThreads: leases.size, tasksDone, busySeconds, draining };
  }
}

export class JobState {
  readonly broadcasts = new BroadcastLog();
  /** By affinity key and number of tasks. */
  readonly placements = new Map<string, Placement<Slot>>();
  /** The mean time of a task in the last stage of each kind. */
  readonly taskSeconds = new Map<string, number>();
  readonly tasksByWorker = new Map<string, number>();
  readonly leases = new Set<LeaseState>();
  /** Workers that failed or lagged in this job, and until when it avoids them. */
  readonly avoided = new Map<WorkerState, number>();
  /** The slots that the job may use. The array is replaced, never changed. */
  slots: readonly Slot[] = [];
  heldSlots = 0;
  stage?: StageRun<Slot>;
  settle?: (outcome: Reduced | Failure) => void;

  constructor(
    readonly id: string,
    readonly encodedJob: string,
    /** The slots that the job has held, times how long. The job with the least goes first. */
    public serviceMs: number,
  ) {}

  avoids(worker: WorkerState): boolean {
    return this.avoided.has(worker) && this.slots.every((slot) => slot.worker !== worker);
  }

  chooseSlots(workers: Iterable<WorkerState>): void {
    const staying = [...workers].filter((worker) => !worker.draining);
    const trusted = staying.filter((worker) => !this.avoided.has(worker));
    const slots = (trusted.length > 0 ? trusted : staying).flatMap((worker) => worker.slots);
    // A stage with few tasks takes the first slots, so those that other jobs hold come last.
    const taken = (slot: Slot) => Number(slot.holder !== undefined && slot.holder !== this);
    this.slots = slots.sort((a, b) => taken(a) - taken(b));
  }
}

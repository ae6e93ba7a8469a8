import { BroadcastLog } from '../src/stage/broadcasts.js';
import type { NumberedOrder, Order, Range } from '../src/stage/messages.js';
import type { WorkerStatus } from '../src/stage/status.js';
import type { Placement } from './placement.js';
import type { StageOutcome, StageRun } from './stage-run.js';

/** The way to a worker. Neither function may call back into the scheduler before it returns. */
export interface Link {
  send(order: NumberedOrder): void;
  /** Ends the connection: in good order without a reason. */
  close(reason?: string): void;
}

/** One thread of a worker, or one job's use of a relay, which shares its threads among jobs by itself. */
export interface Slot {
  worker: WorkerState;
  thread: number;
  /** The threads that it stands for. */
  width: number;
  /** On a relay: the job. */
  only?: JobState;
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
  slots: Slot[];
  /** Of a relay: its workers, as it last reported them. */
  relayed?: WorkerStatus[];
  readonly leases = new Map<number, LeaseState>();
  /** The version of each open job's broadcasts that the worker has. */
  readonly versions = new Map<JobState, number>();
  draining = false;
  tasksDone = 0;
  busySeconds = 0;
  private sequence = 0;

  constructor(
    readonly id: string,
    threads: number | 'relay',
    readonly link: Link,
    public heardMs: number,
  ) {
    if (threads === 'relay') [this.slots, this.relayed] = [[], []];
    else this.slots = Array.from({ length: threads }, (_, thread) => ({ worker: this, thread, width: 1 }));
  }

  send(order: Order): void {
    this.link.send({ ...order, sequence: ++this.sequence });
  }

  /** The threads that take new tasks. */
  get threads(): number {
    if (this.draining) return 0;
    return this.relayed?.reduce((sum, { threads, draining }) => sum + (draining ? 0 : threads), 0) ?? this.slots.length;
  }

  /** Gives a relay one slot for each job, as wide as the relay now is. */
  fitSlots(jobs: Iterable<JobState>): void {
    if (!this.relayed) return;
    const [held, width] = [new Map(this.slots.map((slot) => [slot.only, slot])), this.threads];
    this.slots = [...jobs].map((only) => Object.assign(held.get(only) ?? { worker: this, thread: 0, only }, { width }));
  }

  /** Its own, or those of a relay's workers. */
  get statuses(): WorkerStatus[] {
    const { id, slots, leases, tasksDone, busySeconds, draining, relayed } = this;
    if (relayed) return relayed;
    return [{ id, threads: slots.length, busyThreads: leases.size, tasksDone, busySeconds, draining }];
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
  /** What those slots stand for. */
  threads = 0;
  heldSlots = 0;
  stageEndedMs = 0;
  stage?: StageRun<Slot>;
  settle?: (outcome: StageOutcome) => void;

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
    const staying = [...workers].filter((worker) => worker.threads > 0);
    const trusted = staying.filter((worker) => !this.avoided.has(worker));
    const offered = (trusted.length > 0 ? trusted : staying).flatMap((worker) => worker.slots);
    const slots = offered.filter(({ only = this }) => only === this);
    this.threads = slots.reduce((sum, { width }) => sum + width, 0);
    // A stage with few tasks takes the first slots, so those that other jobs hold come last.
    const taken = (slot: Slot) => Number(slot.holder !== undefined && slot.holder !== this);
    this.slots = slots.sort((a, b) => taken(a) - taken(b));
  }
}

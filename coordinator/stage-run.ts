import type { Failure, Piece, Range, StageCall } from '../src/stage/messages.js';
import { PartialTree } from '../src/stage/partial-tree.js';
import type { Reduced } from '../src/stage/stage.js';
import type { Placement } from './placement.js';

/** A thread's share of a stage that is shorter than this goes out in one lease. */
const ONE_ROUND_SECONDS = 0.05;
/** Other leases last between these: long beside a round trip, short enough for smooth progress and fair shares. */
const LEASE_SECONDS = { shortest: 0.01, longest: 0.25 };

export function* tasksOf(ranges: Range[]): Generator<number> {
  for (const { first, count } of ranges) for (let task = first; task < first + count; task++) yield task;
}

/** The state of every task in the stage that a job is running. */
export class StageRun<Slot> {
  tasksDone = 0;
  /** The lowest task known to fail for good, and when the first such failure came. */
  failure?: Failure & { task: number; atMs: number };
  private readonly tree: PartialTree;
  private readonly done: Uint8Array;
  /** The number of leases on each task. */
  private readonly lent: Uint8Array;
  private readonly strikes: Uint8Array;
  private lowestWaiting = 0;
  private waitingAt?: Map<Slot | undefined, Range[]>;
  private waitingSlots?: readonly Slot[];
  private readonly timed = { tasks: 0, seconds: 0 };

  constructor(
    readonly call: StageCall,
    readonly placement: Placement<Slot> | undefined,
    private readonly earlierTaskSeconds: number | undefined,
  ) {
    this.tree = new PartialTree(call.tasks);
    [this.done, this.lent, this.strikes] = [0, 1, 2].map(() => new Uint8Array(call.tasks));
  }

  get result(): Reduced | undefined {
    return this.tasksDone === this.call.tasks ? this.tree.pieces[0].reduced : undefined;
  }

  /** The mean time of a task, in this stage or else in the last of its kind. */
  get taskSeconds(): number | undefined {
    return this.timed.tasks > 0 ? this.timed.seconds / this.timed.tasks : this.earlierTaskSeconds;
  }

  /** Whether each thread gets all of its tasks at once, so that a worker may answer for its threads together. */
  isOneRound(slots: number): boolean {
    const share = Math.ceil(this.call.tasks / slots);
    return this.placement !== undefined || share * (this.taskSeconds ?? Number.NaN) < ONE_ROUND_SECONDS;
  }

  /** The tasks that `slot` would get next, out of `slots`. */
  waitingFor(slot: Slot, slots: readonly Slot[]): Range[] | undefined {
    if (this.failure) return undefined;
    if (!this.placement) return this.nextChunk(slots.length);
    if (slots !== this.waitingSlots) {
      this.placement.balance(slots);
      [this.waitingAt, this.waitingSlots] = [this.groupByHome(this.placement), slots];
    }
    return this.waitingAt?.get(slot);
  }

  lend(slot: Slot, ranges: Range[]): void {
    for (const task of tasksOf(ranges)) this.lent[task]++;
    if (this.waitingAt?.get(slot) === ranges) this.waitingAt.delete(slot);
  }

  /** Ends a lease, and returns those of its tasks that must now be run again. */
  takeBack(ranges: Range[]): number[] {
    const again: number[] = [];
    for (const task of tasksOf(ranges)) if (--this.lent[task] === 0 && !this.done[task]) again.push(task);
    if (again.length > 0) [this.lowestWaiting, this.waitingSlots] = [0, undefined];
    return again;
  }

  isSubtree(range: Range): boolean {
    return this.tree.isSubtree(range);
  }

  isDone(ranges: Range[]): boolean {
    return ranges.every(({ first, count }) => !this.done.subarray(first, first + count).includes(0));
  }

  add(piece: Piece): void {
    if (this.isDone([piece])) return;
    this.tree.add(piece);
    for (const task of tasksOf([piece])) if (!this.done[task]) this.tasksDone++;
    this.done.fill(1, piece.first, piece.first + piece.count);
  }

  time(tasks: number, seconds: number): void {
    this.timed.tasks += tasks;
    this.timed.seconds += seconds;
  }

  /** Returns the task's strikes so far. */
  strike(task: number, weight: number): number {
    this.strikes[task] += weight;
    return this.strikes[task];
  }

  fail(task: number, { code, message }: Failure, nowMs: number): void {
    if (this.failure && this.failure.task <= task) return;
    this.failure = { code, message, task, atMs: this.failure?.atMs ?? nowMs };
  }

  /** Whether a task below the failed one is still running, and might fail too. */
  get lowerTaskIsRunning(): boolean {
    return this.lent.subarray(0, this.failure?.task).some((leases) => leases > 0);
  }

  private isWaiting(task: number): boolean {
    return this.done[task] === 0 && this.lent[task] === 0;
  }

  private groupByHome({ homes }: Placement<Slot>): Map<Slot | undefined, Range[]> {
    const groups = new Map<Slot | undefined, Range[]>();
    for (const [task, home] of homes.entries()) {
      if (!this.isWaiting(task)) continue;
      const ranges = groups.get(home);
      const last = ranges?.at(-1);
      if (last && last.first + last.count === task) last.count++;
      else if (ranges) ranges.push({ first: task, count: 1 });
      else groups.set(home, [{ first: task, count: 1 }]);
    }
    return groups;
  }

  private nextChunk(slots: number): Range[] | undefined {
    while (this.lowestWaiting < this.call.tasks && !this.isWaiting(this.lowestWaiting)) this.lowestWaiting++;
    const first = this.lowestWaiting;
    if (first === this.call.tasks) return undefined;
    const size = this.chunkSize(first, slots);
    let count = 1;
    while (count < size && this.isWaiting(first + count)) count++;
    return [{ first, count }];
  }

  /** Chunks shrink towards the stage's end, so that the threads finish together. Each is one subtree. */
  private chunkSize(first: number, slots: number): number {
    const { taskSeconds, call } = this;
    if (taskSeconds === undefined) return 1;
    if (this.isOneRound(slots)) return Math.ceil(call.tasks / slots);
    const halfShareSeconds = (taskSeconds * (call.tasks - first)) / (2 * slots);
    const seconds = Math.min(Math.max(halfShareSeconds, LEASE_SECONDS.shortest), LEASE_SECONDS.longest);
    let size = 1;
    while (2 * size * taskSeconds <= seconds && first % (2 * size) === 0) size *= 2;
    return size;
  }
}

import { countOf, type Piece, type Range, type StageCall, type TaskFailure } from '../src/stage/messages.js';
import { PartialTree } from '../src/stage/partial-tree.js';
import type { Placement } from './placement.js';

/** A thread's share of a stage that is shorter than this goes out in one lease. */
const ONE_ROUND_SECONDS = 0.05;
/** Other leases last between these: long beside a round trip, short enough for smooth progress and fair shares. */
const LEASE_SECONDS = { shortest: 0.01, longest: 0.25 };

/** A relay's threads wait for each other at the end of a lease, so each gets this many tasks while the stage has them. */
const RELAYED_TASKS = 4;

/** The slots that a job may use, and the threads that they stand for. */
interface Crew<Slot> {
  slots: readonly Slot[];
  threads: number;
}

/** The subtrees that cover the tasks asked for, and the time spent in those tasks; or else why there are none. */
export type StageOutcome = { pieces: Piece[]; seconds: number; failure?: TaskFailure };

/** What is left of a range from a task on. */
const from = ({ first, count }: Range, task: number) => ({
  first: Math.max(first, task),
  count: Math.max(0, Math.min(count, first + count - task)),
});

/** The state of every task in the stage that a job is running. */
export class StageRun<Slot extends { width: number }> {
  tasksDone = 0;
  /** The lowest task known to fail for good, and when the first such failure came. */
  failure?: TaskFailure & { atMs: number };
  private readonly tree: PartialTree;
  private readonly done: Uint8Array;
  /** The number of leases on each task. */
  private readonly lent: Uint8Array;
  private readonly strikes: Uint8Array;
  /** The tasks that were lost with each worker that has not returned. */
  private readonly lostWith = new Map<string, number[]>();
  private readonly wanted: number;
  private lowestWaiting = 0;
  private waitingAt?: Map<Slot | undefined, Range[]>;
  private waitingSlots?: readonly Slot[];
  private readonly timed = { tasks: 0, seconds: 0 };

  constructor(
    readonly call: StageCall & { affinity?: string },
    /** The tasks to run: all of them, except on a relay. */
    private readonly scope: readonly Range[],
    readonly placement: Placement<Slot> | undefined,
    private readonly earlierTaskSeconds: number | undefined,
  ) {
    this.tree = new PartialTree(call.tasks);
    [this.done, this.lent, this.strikes] = [0, 1, 2].map(() => new Uint8Array(call.tasks));
    this.wanted = countOf(scope);
    this.done.fill(1);
    for (const { first, count } of scope) this.done.fill(0, first, first + count);
  }

  get isComplete(): boolean {
    return this.tasksDone === this.wanted;
  }

  get result(): StageOutcome {
    return { pieces: this.tree.pieces, seconds: this.timed.seconds };
  }

  /** The mean time of a task, in this stage or else in the last of its kind. */
  get taskSeconds(): number | undefined {
    return this.timed.tasks > 0 ? this.timed.seconds / this.timed.tasks : this.earlierTaskSeconds;
  }

  /** Whether each thread gets all of its tasks at once, so that a worker may answer for its threads together. */
  isOneRound(threads: number): boolean {
    const share = Math.ceil(this.wanted / threads);
    return this.placement !== undefined || share * (this.taskSeconds ?? Number.NaN) < ONE_ROUND_SECONDS;
  }

  /** The tasks that `slot` would get next. */
  waitingFor(slot: Slot, { slots, threads }: Crew<Slot>): Range[] | undefined {
    if (this.failure) return undefined;
    if (!this.placement) return this.nextChunk(slot.width, threads);
    if (slots !== this.waitingSlots) {
      this.placement.balance(slots, this.scope);
      [this.waitingAt, this.waitingSlots] = [this.groupByHome(this.placement), slots];
    }
    return this.waitingAt?.get(slot);
  }

  lend(slot: Slot, ranges: Range[]): void {
    for (const { first, count } of ranges) for (let task = first; task < first + count; task++) this.lent[task]++;
    if (this.waitingAt?.get(slot) === ranges) this.waitingAt.delete(slot);
  }

  /** Ends a lease, and returns those of its tasks that must now be run again. */
  takeBack(ranges: Range[]): number[] {
    const again: number[] = [];
    for (const { first, count } of ranges)
      for (let task = first; task < first + count; task++)
        if (--this.lent[task] === 0 && !this.done[task]) again.push(task);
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
    for (let task = piece.first; task < piece.first + piece.count; task++) this.tasksDone += 1 - this.done[task];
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

  noteLost(worker: string, tasks: number[]): void {
    this.lostWith.set(worker, [...(this.lostWith.get(worker) ?? []), ...tasks]);
  }

  /** Takes `weight` off the strikes of the tasks that were lost with a worker. */
  pardon(worker: string, weight: number): void {
    for (const task of this.lostWith.get(worker) ?? []) this.strikes[task] -= weight;
    this.lostWith.delete(worker);
  }

  fail(failure: TaskFailure, nowMs: number): void {
    if (this.failure && this.failure.task <= failure.task) return;
    this.failure = { ...failure, atMs: this.failure?.atMs ?? nowMs };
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
    let run: Range | undefined;
    for (const { first, count } of this.scope) {
      for (let task = first; task < first + count; task++) {
        if (!this.isWaiting(task)) continue;
        if (run && run.first + run.count === task && homes[run.first] === homes[task]) run.count++;
        else {
          run = { first: task, count: 1 };
          if (!groups.get(homes[task])?.push(run)) groups.set(homes[task], [run]);
        }
      }
    }
    return groups;
  }

  private nextChunk(width: number, threads: number): Range[] | undefined {
    while (this.lowestWaiting < this.call.tasks && !this.isWaiting(this.lowestWaiting)) this.lowestWaiting++;
    const first = this.lowestWaiting;
    if (first === this.call.tasks) return undefined;
    const size = Math.min(width * this.tasksEach(first, width, threads), Math.ceil((this.wanted * width) / threads));
    let count = 1;
    while (count < size && this.isWaiting(first + count)) count++;
    return [{ first, count }];
  }

  /** Chunks shrink towards the stage's end, so that the threads finish together. A single thread's is one subtree. */
  private tasksEach(first: number, width: number, threads: number): number {
    const { taskSeconds } = this;
    if (taskSeconds === undefined) return 1;
    if (this.isOneRound(threads)) return Math.ceil(this.wanted / threads);
    const halfShare = countOf(this.scope.map((range) => from(range, first))) / (2 * threads);
    const seconds = Math.min(Math.max(taskSeconds * halfShare, LEASE_SECONDS.shortest), LEASE_SECONDS.longest);
    let size = 1;
    while (2 * size * taskSeconds <= seconds && (width > 1 || first % (2 * size) === 0)) size *= 2;
    return width > 1 ? Math.max(size, Math.min(Math.ceil(halfShare), RELAYED_TASKS)) : size;
  }
}

import { SwitchyardError } from '../src/errors.js';
import { BroadcastLog } from '../src/stage/broadcasts.js';
import { collectGarbage, noteDropped } from '../src/stage/garbage.js';
import {
  type Assignment,
  type NumberedOrder,
  type Range,
  type Report,
  type StageCall,
  type TaskResults,
  toFailure,
} from '../src/stage/messages.js';
import { PartialTree } from '../src/stage/partial-tree.js';
import { shared } from '../src/stage/transfer.js';
import { unpackRows } from '../src/store/packing.js';
import type { WorkDone } from './task-runner.js';

export interface WorkerJob {
  id: string;
  encodedJob: string;
  /** In memory that the threads share. */
  broadcasts: BroadcastLog;
}

export interface Running {
  done: Promise<WorkDone>;
  abort(): void;
}

export interface Threads {
  readonly count: number;
  run(thread: number, job: WorkerJob, call: StageCall, ranges: Range[]): Running;
  close(job: string): void;
}

/** Merges the threads' subtrees, so that the coordinator's load grows with workers and not with threads. */
function combine({ tasks, leases }: Assignment, parts: WorkDone[]): TaskResults {
  const failures = parts.flatMap(({ failure }) => failure ?? []);
  const tree = new PartialTree(tasks);
  for (const piece of parts.flatMap(({ pieces }) => pieces)) {
    try {
      tree.add(piece);
    } catch (error) {
      failures.push({ ...toFailure(error), task: piece.first, retry: false });
    }
  }
  return {
    type: 'result',
    leases: leases.map(({ id }, index) => ({ id, seconds: parts[index].seconds })),
    pieces: tree.pieces,
    failure: failures.sort((a, b) => a.task - b.task)[0],
  };
}

/** One connection to a scheduler, as a worker or a relay sees it, whatever carries the messages. */
export abstract class OrderedSession {
  ended = false;
  private sequence = 0;

  /** Throws if the order cannot be followed. The connection must then be made afresh. */
  receive(order: NumberedOrder): void {
    if (this.ended || order.sequence <= this.sequence) return;
    if (order.sequence !== ++this.sequence) throw new SwitchyardError('unavailable', 'An order was lost on its way.');
    if (order.type === 'assign') this.assign(order);
    else if (order.type === 'revoke') this.revoke(order.lease);
    else this.close(order.job);
  }

  abstract heartbeat(receiving?: boolean): void;
  /** Drops every job. Nothing more is sent. */
  abstract end(): void;
  protected abstract assign(assignment: Assignment): void;
  protected abstract revoke(lease: number): void;
  protected abstract close(job: string): void;
}

export const hasSoundRanges = ({ tasks, leases }: Assignment) =>
  leases.every(({ ranges }) => ranges[0] && ranges.every(({ first, count }) => count > 0 && first + count <= tasks));

/** A worker's session. */
export class Session extends OrderedSession {
  private readonly jobs = new Map<string, WorkerJob>();
  private readonly leases = new Map<number, Running>();

  constructor(
    private readonly threads: Threads,
    private readonly send: (report: Report) => void,
  ) {
    super();
  }

  heartbeat(receiving = false): void {
    this.send({ type: 'heartbeat', leases: [...this.leases.keys()], receiving });
  }

  end(): void {
    this.ended = true;
    for (const running of this.leases.values()) running.abort();
    for (const id of this.jobs.keys()) this.close(id);
  }

  protected revoke(lease: number): void {
    this.leases.get(lease)?.abort();
  }

  protected assign(assignment: Assignment): void {
    const { job: id, encodedJob, kind, args, tasks, leases } = assignment;
    if (encodedJob !== undefined) this.jobs.set(id, { id, encodedJob, broadcasts: new BroadcastLog() });
    const job = this.jobs.get(id);
    const sound = hasSoundRanges(assignment) && leases.every(({ thread }) => thread < this.threads.count);
    if (!job || !sound) throw new SwitchyardError('internal', 'An assignment names an unknown job, thread or task.');
    for (const { name, hash, values, packed } of assignment.broadcasts) {
      noteDropped(job.broadcasts.set({ name, hash, values: values && (packed ? unpackRows(values) : shared(values)) }));
    }
    const parts = leases.map(({ id: lease, thread, ranges }) => {
      const running = this.threads.run(thread, job, { kind, args, tasks }, ranges);
      this.leases.set(lease, running);
      return running.done;
    });
    Promise.all(parts).then((done) => {
      for (const lease of leases) this.leases.delete(lease.id);
      if (!this.ended) this.send(combine(assignment, done));
    });
  }

  protected close(id: string): void {
    this.jobs.delete(id);
    this.threads.close(id);
    setTimeout(collectGarbage, 1000).unref();
  }
}

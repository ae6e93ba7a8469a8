import { SwitchyardError } from '../src/errors.js';
import { collectGarbage, noteDropped } from '../src/stage/garbage.js';
import type { Engine } from '../src/stage/job.js';
import {
  isSwitchyardError,
  type Piece,
  type Range,
  type StageCall,
  type TaskFailure,
  toFailure,
} from '../src/stage/messages.js';
import { PartialTree } from '../src/stage/partial-tree.js';
import { completed } from '../src/stage/reduce.js';
import type { Arrays, TaskFunctions } from '../src/stage/stage.js';

export interface RunnerOptions {
  /** For this thread's caches, over all its jobs. */
  budgetBytes: number;
  /** Starts every task cold, to show that caches never change a result. */
  dropCaches?: boolean;
}

export interface Work extends StageCall {
  job: string;
  /** Only when the thread first meets the job. */
  encodedJob?: string;
  broadcasts: { name: string; values: Float64Array }[];
  ranges: Range[];
}

export interface WorkDone {
  pieces: Piece[];
  seconds: number;
  failure?: TaskFailure;
}

interface OpenJob {
  encodedJob: string;
  broadcasts: Arrays;
  functions?: TaskFunctions;
  budgetBytes: number;
}

/** One thread's jobs, with their caches. */
export class TaskRunner {
  private readonly jobs = new Map<string, OpenJob>();

  constructor(
    private readonly engine: Engine,
    private readonly options: RunnerOptions,
  ) {}

  /** Runs and reduces tasks for as long as `mayStart` allows. */
  async run(work: Work, mayStart: (task: number) => boolean): Promise<WorkDone> {
    const tree = new PartialTree(work.tasks);
    let [task, seconds] = [work.ranges[0].first, 0];
    try {
      const job = this.update(work);
      for (const { first, count } of work.ranges) {
        for (task = first; task < first + count && mayStart(task); task++) {
          if (this.options.dropCaches) this.dropCaches(job);
          job.functions ??= await this.engine.tasks(job.encodedJob, { cacheBudgetBytes: job.budgetBytes });
          const began = performance.now();
          const output = job.functions[work.kind](task, work.args, job.broadcasts);
          tree.add({ first: task, count: 1, reduced: completed(output) });
          seconds += (performance.now() - began) / 1000;
        }
      }
      return { pieces: tree.pieces, seconds };
    } catch (error) {
      const retry = !isSwitchyardError(error);
      // An unforeseen error may have left a cache half written.
      const job = this.jobs.get(work.job);
      if (retry && job) this.dropCaches(job);
      return { pieces: [], seconds, failure: { ...toFailure(error), task, retry } };
    }
  }

  close(id: string): void {
    if (this.jobs.delete(id)) collectGarbage();
  }

  private update({ job: id, encodedJob, broadcasts }: Work): OpenJob {
    if (encodedJob !== undefined) {
      this.jobs.set(id, { encodedJob, broadcasts: {}, budgetBytes: Number.POSITIVE_INFINITY });
      this.shareBudget();
    }
    const job = this.jobs.get(id);
    if (!job) throw new SwitchyardError('internal', `Job ${id} is not open on this thread.`);
    for (const { name, values } of broadcasts) {
      const droppedBytes = job.broadcasts[name]?.byteLength ?? 0;
      job.broadcasts[name] = values;
      noteDropped(droppedBytes);
    }
    return job;
  }

  /** A new budget costs a job its caches, so budgets only shrink, and by halves. */
  private shareBudget(): void {
    const share = Math.floor(this.options.budgetBytes / 2 ** Math.ceil(Math.log2(this.jobs.size)));
    for (const job of this.jobs.values()) {
      if (job.budgetBytes <= share) continue;
      job.budgetBytes = share;
      this.dropCaches(job);
    }
  }

  private dropCaches(job: OpenJob): void {
    if (!job.functions) return;
    job.functions = undefined;
    collectGarbage();
  }
}

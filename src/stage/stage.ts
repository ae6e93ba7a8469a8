export type Json = null | boolean | number | string | Json[] | { [key: string]: Json | undefined };

/** Named arrays of doubles: broadcasts, fitted policies and recorded distributions. */
export type Arrays = Record<string, Float64Array>;

/** `backward` covers all of a method's fitting. */
export type Phase = 'backward' | 'evaluate' | 'bound';

/** One round of broadcast, tasks and reduction. */
export interface Stage {
  /** Names the task function. */
  kind: string;
  /** Small and the same for every task. */
  args?: Json;
  /** At least 1. */
  tasks: number;
  /** Visible to this stage's tasks and all later ones, until the same name is broadcast again. Never changed afterwards. */
  broadcast?: Arrays;
  /** The broadcast is mostly rounded rows of this length, which are worth packing for a network. */
  rowLength?: number;
  /** Stages with the same key keep a task index on the thread that had it, where its cache is warm. */
  affinity?: string;
  phase: Phase;
  /** The time step or iteration, for status displays. */
  step?: number;
  /** The share of the work done before and after this stage, from 0 to 1. */
  progress: [before: number, after: number];
  /** The latest interval for the optimum, for status displays. It stands until a later stage gives another. */
  interval?: { low: number; high: number };
}

/** What a task returns. Within a stage, every task's `sum` has one length, and so has every `max`. */
export interface TaskOutput {
  /** Added element by element, along a fixed binary tree over task indices. */
  sum?: Float64Array;
  /** The largest, element by element. A NaN wins. */
  max?: Float64Array;
  /** Joined in task order. */
  list?: Float64Array;
}

/** A stage's outputs combined. A part that no task returned is empty. */
export type Reduced = Required<TaskOutput>;

/**
 * A computation as a sequence of stages. It must be deterministic in the job and the reduced results: a job resumes by
 * running it again on the results that were stored.
 */
export type Stages<Result> = Generator<Stage, Result, Reduced>;

/** A pure function of the job, the stage's arguments, its index and the broadcasts. The output is the caller's to keep. */
export type TaskFunction = (index: number, args: Json | undefined, broadcasts: Readonly<Arrays>) => TaskOutput;

/** Task functions by stage kind. Whatever they keep between calls is only a cache. */
export type TaskFunctions = Record<string, TaskFunction>;

export interface TaskOptions {
  /** What one thread may keep in caches for one job. It changes speed, never results. */
  cacheBudgetBytes: number;
}

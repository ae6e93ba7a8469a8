import type { Model, Timeline } from '../model/model.js';
import type { ModelSource } from '../model/source.js';
import type { Arrays, Json, Stages, TaskFunctions, TaskOptions } from './stage.js';

export type JsonObject = { [key: string]: Json | undefined };

/** All that determines a result. It travels to workers through `encodeJob`. */
export interface Job<Plan = unknown> {
  model: Model;
  method: string;
  /** The method's own decisions: plain data and expression nodes. */
  plan: Plan;
  timeline: Timeline;
  /** The random generator's key: four 32-bit words made from the seed. */
  key: number[];
  /** Every setting used, defaults filled in, in the shape of the model file. */
  settings: { solver: JsonObject; evaluate: JsonObject; bound?: JsonObject };
  /** Rough figures for `check` and for weighting progress. */
  cost: { coreSeconds: Record<'backward' | 'evaluate' | 'bound', number>; memoryBytes: number; policyBytes: number };
  warnings: string[];
}

export interface Estimate {
  value: number;
  stderr: number;
  paths: number;
}

/** What `solve --json` prints, less the timings, which the scheduler adds. */
export interface Result {
  /** The backward estimate at the initial state. */
  value: number;
  /** The fitted policy on fresh paths; absent when `evaluate.paths` is 0. */
  policy?: Estimate;
  bound?: Estimate;
  digest: string;
  settings: Job['settings'];
  warnings: string[];
  /** A method's own labelled figures, such as a residual. */
  diagnostics?: Record<string, number>;
  /** A measure of error by iteration, for methods that iterate. */
  convergence?: { measure: string; values: number[] };
}

/** All that a finished job leaves. */
export interface Outcome {
  result: Result;
  /** The fitted policy, in the method's own layout. */
  policy: Arrays;
  /** What policy simulation recorded: distributions over time, sample paths. */
  records: Arrays;
}

/** The mathematics, as the coordinator and the workers see it. Jobs pass through them as opaque text. */
export interface Engine {
  /** Checks a model and chooses its settings. Equal sources give equal text. */
  prepare(source: ModelSource): Promise<{ name: string; encodedJob: string }>;
  stages(encodedJob: string): Promise<Stages<Outcome>>;
  tasks(encodedJob: string, options: TaskOptions): Promise<TaskFunctions>;
}

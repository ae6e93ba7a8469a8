import type { Backend } from '../backends.js';
import type { Model, Timeline } from '../model/model.js';
import type { CurveSummary, ModelSource } from '../model/source.js';
import type { BoundPlan, EvaluationPlan, Sensitive } from './plans.js';
import type { Arrays, Json, Stages, TaskFunctions, TaskOptions } from './stage.js';

export type JsonObject = { [key: string]: Json | undefined };

/** All that determines a result. It travels to workers through `encodeJob`. */
export interface Job<Plan = unknown> {
  model: Model;
  method: string;
  /** The method's own decisions: plain data and expression nodes. */
  plan: Plan;
  timeline: Timeline;
  evaluation: EvaluationPlan;
  /** A second fit, for the martingales of the bound and the control variate. Absent where the policy's own serves. */
  valueFit?: { method: string; plan: unknown; coreSeconds: number };
  bound?: BoundPlan;
  refinement?: Refinement;
  /** The random generator's key: four 32-bit words made from the seed. */
  key: number[];
  /** Every setting used, defaults filled in, in the shape of the model file. */
  settings: { solver: JsonObject; evaluate: JsonObject; bound?: JsonObject };
  /** Rough figures for `check` and for weighting progress. */
  cost: { coreSeconds: Record<'backward' | 'evaluate' | 'bound', number>; memoryBytes: number; policyBytes: number };
  warnings: string[];
  /** What was read from each curve. Absent in format 1. */
  curves?: CurveSummary[];
}

/** What differs between a job and the same job with a finer fit. */
export type Rung = Pick<Job, 'plan' | 'valueFit' | 'bound' | 'cost'> & {
  solver: JsonObject;
  /** The size of each axis, where the grids of continuous ones are finer. */
  sizes?: number[];
};

/** How a job reaches `solver.tolerance`. */
export interface Refinement {
  /** The widest interval that will do: this much money, plus this share of the value. */
  tolerance: { amount: number; share: number };
  /** The most estimated work, in seconds of one core. */
  workLimit: number;
  /** Ever finer fits, planned ahead so that every worker knows them. */
  finer: Rung[];
}

export interface Estimate {
  value: number;
  stderr: number;
  paths: number;
}

/** The derivative of the value in a parameter, an initial state or one point of a curve. */
export interface Sensitivity extends Estimate, Sensitive {}

/** The spread of the policy's discounted total. Keys are shares of the paths. */
export interface Risk {
  /** That share of the totals lies below. */
  quantiles: Record<'0.01' | '0.05' | '0.5' | '0.95' | '0.99', number>;
  /** The mean of that share of worst totals: the lowest under `maximize`, the highest under `minimize`. */
  shortfall: Record<'0.01' | '0.05', number>;
  paths: number;
}

/** What `solve --json` prints, less the timings, which the scheduler adds. */
export interface Result {
  /** The backward estimate at the initial state. */
  value: number;
  /** The fitted policy on fresh paths; absent when `evaluate.paths` is 0. */
  policy?: Estimate;
  /** The dual bound: above the optimum under `maximize`, below it under `minimize`. */
  bound?: Estimate;
  /** Holds the optimum with a confidence of at least 95%. Present with both `policy` and `bound`. */
  interval?: { low: number; high: number };
  /** With `solver.tolerance`: the interval after each round, and what that round refined. */
  refinement?: { refined: 'fit' | 'paths' | 'innerPaths'; low: number; high: number }[];
  /** The best plan that is fixed at time 0. */
  intrinsic?: Estimate;
  /** What adapting adds: `policy` less `intrinsic`. */
  extrinsic?: Estimate;
  /** Never stopping and never changing the regime, where that is allowed. */
  doNothing?: Estimate;
  /** With sampled regimes: the policy that takes whatever pays most at once. */
  myopic?: Estimate;
  sensitivities?: Sensitivity[];
  /** Present with `policy`. */
  risk?: Risk;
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
  /** Where the policy's arrays are rounded, in smooth rows of this length. The store then packs them. */
  rowLength?: number;
  /** What policy simulation recorded: distributions over time, sample paths. */
  records: Arrays;
}

/** The mathematics, as the coordinator and the workers see it. Jobs pass through them as opaque text. */
export interface Engine {
  /** Checks a model and chooses its settings. Equal sources give equal text. The estimates cover all workers. */
  prepare(
    source: ModelSource,
  ): Promise<{ name: string; encodedJob: string; cacheBytes?: number; coreSeconds?: number }>;
  stages(encodedJob: string): Promise<Stages<Outcome>>;
  tasks(encodedJob: string, options: TaskOptions): Promise<TaskFunctions>;
  /** Applies to the calling thread. `onNotice` hears why native code is not used. */
  useBackend?(backend: Backend, onNotice: (message: string) => void): void;
}

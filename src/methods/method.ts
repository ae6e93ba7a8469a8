import type { z } from 'zod';
import type { Workspace } from '../compile/workspace.js';
import type { Timeline } from '../model/model.js';
import type { LoadedModel } from '../model/source.js';
import type { Job, JsonObject, Outcome, Result } from '../stage/job.js';
import type { DecisionTile, Policy } from '../stage/policy.js';
import type { Arrays, Stages, TaskFunctions, TaskOptions } from '../stage/stage.js';
import type { Warning } from '../warnings.js';

/** Zod is handed to a method, not imported by it, so that worker threads start without loading it. */
export type Zod = typeof z;

/** Rough figures: fitting on one core, one call of the policy at one point, caches over all workers, the fitted policy. */
export interface Cost {
  coreSeconds: number;
  decisionSeconds: number;
  memoryBytes: number;
  policyBytes: number;
  /** The regimes are sampled, so nothing else in the job may list them. */
  isSampled?: boolean;
}

export interface Planned<Plan> {
  plan: Plan;
  /** The `solver` settings with defaults filled in, less `method` and `seed`. Given back as input, they give the same plan. */
  settings: JsonObject;
  /** The dates on which the policy is simulated. Always finite. */
  timeline: Timeline;
  cost: Cost;
  warnings?: Warning[];
}

export interface Fit extends Pick<Result, 'value' | 'diagnostics' | 'convergence'>, Pick<Outcome, 'rowLength'> {
  /** Stored in the run folder, so its layout is a stored format. */
  policy: Arrays;
  warnings?: Warning[];
}

/** A way to solve models. Each lives in its own folder, and has one line in the registry. */
export interface Method<Settings = unknown, Plan = unknown> {
  /** The keys that the method reads under `solver`, all optional, less `method` and `seed`. */
  settingsShape(zod: Zod): z.ZodRawShape;
  /** The model with a grid on each continuous axis, which every later step is given. Without it, the method takes none. */
  withLevelGrids?(loaded: LoadedModel, settings: Settings): LoadedModel;
  /** Refuses a model that it cannot solve, naming a method that can, and chooses defaults from the model alone. */
  plan(loaded: LoadedModel, settings: Settings): Planned<Plan>;
  /**
   * For a tolerance: the settings of a fit that is finer than `planned`, at some three times its work. `asked` are the
   * user's own, which it must respect. Without this, the engine triples `paths`.
   */
  finer?(asked: Settings, planned: Planned<Plan>): Settings;
  /** For a tolerance: the settings of its first fit, where one coarser than `planned` may well do. */
  coarser?(asked: Settings, planned: Planned<Plan>): Settings | undefined;
  /** The coordinator's side. Its progress runs from 0 to 1. */
  fit(job: Job<Plan>): Stages<Fit>;
  /** The workers' side. */
  tasks(job: Job<Plan>, options: TaskOptions): TaskFunctions;
  /** `fitted` may hold other names beside those of `Fit.policy`. */
  policy(job: Job<Plan>, fitted: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile): Policy;
}

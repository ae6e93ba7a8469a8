/** What a job says of how its policy is judged. `src/evaluate` chooses these figures, and acts on them. */
import type { Model } from '../model/model.js';

export interface EvaluationPlan {
  /** With a tolerance, the most that may be simulated. */
  paths: number;
  tolerance?: number;
  /** The paths of the first round. Only a tolerance leads to more. */
  firstPaths: number;
  /** A standard error of 0 meets a tolerance only on this many paths: a rare payoff may not have shown yet. */
  convincingPaths?: number;
  /** The user chose the paths, their tolerance or their pairing. The policy's value then comes from them alone. */
  sizedByUser?: boolean;
  pairing: Pairing | 'auto';
  /** The time of a path with its twin, in plain paths. Absent where twins are ruled out. */
  twinCost?: number;
  /** Where `auto` is given many paths, the number that get twins, if any do. */
  twinnedPaths?: number;
  tileSize: number;
  /** The most tiles that one task simulates. */
  tilesPerTask: number;
  /** The rough times that simulating the fitted policy takes on one core: on one path, and in all. */
  pathSeconds: number;
  policySeconds: number;
  records: RecordSizes;
  /** The most paths whose totals are kept for the risk figures. Jobs of format 1 keep none. */
  riskPaths?: number;
  baselines?: BaselinePlan;
  sensitivities?: SensitivityPlan;
}

/**
 * What the second half of a tile holds. `none`: more paths. `antithetic`: the first half's paths on opposite noise.
 * `martingale`: twins that leave those paths at each decision, on opposite noise, to give a control variate.
 */
export type Pairing = 'none' | 'antithetic' | 'martingale';

/** How much is recorded. */
export interface RecordSizes {
  /** Decisions from one recorded date to the next. */
  stride: number;
  paths: number;
  samplePaths: number;
  /** A track's quantiles take one substep in this many, in turn along the paths. */
  thinning: number;
  fineLevels: boolean;
}

export interface BaselinePlan {
  /** The tiles of antithetic paths on which the fixed plan is chosen. */
  tiles: number;
  thinning: number;
  /** In place of those, where the regimes are too many to list: the paths on which a plan is searched for. */
  searchPaths?: number;
  /** Where the regimes are sampled, the paths that value the myopic policy. */
  myopicPaths?: number;
  /** The fresh antithetic paths on which each baseline is valued. */
  paths: number;
  /** Where the law at each date is known: the sets of spread points that value a baseline. Paths then only draw it. */
  spread?: { sets: number; points: number };
  records: RecordSizes;
  coreSeconds: number;
}

export interface SensitivityPlan {
  shifts: Shift[];
  /** In antithetic pairs. */
  paths: number;
  repeatsDecisions: boolean;
  coreSeconds: number;
}

/** One side of a central difference. What is absent is as in the job's own model. */
export interface Variant {
  model?: Model;
  initial?: number[];
  /** The shift moves a jump in a decision's reward, and the policy must see where that now lies. */
  movesJump?: boolean;
}

/** A parameter, an initial state or one point of a curve. */
export interface Sensitive {
  name: string;
  /** The curve's point, and its date if the curve has dates. */
  at?: number;
  date?: string;
}

export interface Shift extends Sensitive {
  down: Variant;
  up: Variant;
  width: number;
}

export interface BoundPlan {
  paths: number;
  /** The bound may stop after these, if it is sharp enough by then. */
  firstPaths: number;
  /** The standard error at which the paths stop, as a share of the value, if not the usual one. */
  needlessStderr?: number;
  /** At each date of each outer path, in opposite pairs. A quadrature rule takes about as many in each stratum. */
  innerPaths: number;
  tileSize: number;
  /** The rough time of one successor over all dates, and of the whole bound, on one core. */
  innerSeconds: number;
  coreSeconds: number;
  /** The martingale comes from the policy's own fit, so the same paths value the policy with it as control variate. */
  valuesPolicy: boolean;
}

import type { SearchOptions } from '../../decide/controls/search.js';
import type { Job } from '../../stage/job.js';
import type { Method } from '../method.js';
import type { Boxes } from './pilot.js';
import type { Quantiser } from './quantiser.js';
import type { Step } from './step.js';

/** What both estimators need. */
export interface Scheme {
  step: Step;
  quantiser: Quantiser;
  search: Pick<SearchOptions, 'scanPoints' | 'tolerance'>;
  paths: number;
  pathsPerTask: number;
  bandwidth: number;
}

export interface NormalisedPlan extends Scheme {
  estimator: 'normalised';
  spread: number;
  /** Where the pilot went, under any control. */
  reach: Boxes;
  /** From the factors' ranges, or else from the pilot. */
  boxes: Boxes;
  /** Those of the first trial, which keep an unstable factor where the controls can bring it back. */
  firstBoxes: Boxes;
  /** By factor: the width of a box below which the search for controls ends finer. */
  unzoomed: number[];
  /** By factor: whether its axis is logarithmic. */
  logarithmic: boolean[];
  /** By factor: whether its interval is narrowed to where a trial policy goes. */
  refitted: boolean[];
}

export interface PrintedPlan extends Scheme {
  estimator: 'printed';
  radius: number;
  /** By factor: the standard deviation of a step of the cloud, the paper's λ√τ. */
  strides: number[];
}

export type Plan = NormalisedPlan | PrintedPlan;

export type Estimator<Own extends Plan> = Pick<Method<unknown, Own>, 'fit' | 'tasks' | 'policy'>;

/** Points in one call of a compiled loop. */
export const TILE_SIZE = 64;

export const taskCount = ({ plan }: Job<Scheme>, paths: number) => Math.ceil(paths / plan.pathsPerTask);

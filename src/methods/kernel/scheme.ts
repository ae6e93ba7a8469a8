import type { SearchOptions } from '../../decide/controls/search.js';
import type { Quantiser } from '../../regression/expectation/quantiser.js';
import type { Job } from '../../stage/job.js';
import type { Ground } from './normalised/boxes.js';
import type { Step } from './step.js';

/** What both estimators need. */
export interface Scheme {
  step: Step;
  quantiser: Quantiser;
  /** With `FINER` times the points, for a trial that measures the quantiser's error. */
  finerQuantiser?: Quantiser;
  search: Pick<SearchOptions, 'scanPoints' | 'tolerance'>;
  paths: number;
  pathsPerTask: number;
  bandwidth: number;
}

export interface NormalisedPlan extends Scheme, Ground {
  estimator: 'normalised';
  spread: number;
  /** By factor: the width of a box below which the search for controls ends finer. */
  unzoomed: number[];
}

export interface PrintedPlan extends Scheme {
  estimator: 'printed';
  radius: number;
  /** By factor: the standard deviation of a step of the cloud, the paper's λ√τ. */
  strides: number[];
}

export type Plan = NormalisedPlan | PrintedPlan;

export type NormalisedJob = Job<NormalisedPlan>;
export type PrintedJob = Job<PrintedPlan>;

export const FINER = 3;

/** Points in one call of a compiled loop. */
export const TILE_SIZE = 64;

export const taskCount = ({ plan }: Job<Scheme>, paths: number) => Math.ceil(paths / plan.pathsPerTask);

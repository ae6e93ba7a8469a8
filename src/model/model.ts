import type { Expr } from '../formula/expr.js';

/** A checked model: plain data and expression nodes, with vectors spread into scalar components. */
export interface Model {
  name: string;
  description?: string;
  time: Time;
  /** `input('state', i)` reads `factors[i]`. */
  factors: Factor[];
  /** The non-zero correlations between factors' own Brownian motions, with `first < second`. */
  correlations: { first: number; second: number; value: number }[];
  /** `input('noise', i)` reads `noises[i]`. Only `next` reads them. */
  noises: { name: string; type: 'normal' | 'uniform' }[];
  axes: Axis[];
  controls: Control[];
  objective: 'maximize' | 'minimize';
  /** With their own signs, undiscounted. `terminal` already defaults to `stop`. Only `switch` reads a move. */
  terms: { running?: Expr; switch?: Expr; stop?: Expr; terminal?: Expr };
  allowed?: Expr;
  tracks: { name: string; value: Expr }[];
}

export interface Time {
  /** Infinity for an infinite horizon, and then so is `steps`. */
  horizon: number;
  steps: number;
  /** Time between decisions; 0 in continuous time. */
  step: number;
  substeps: number;
  /** May read time, state and controls; a method that needs a constant refuses anything else. */
  discountRate: Expr;
  /** With a calendar: the local date of `t = 0`, in milliseconds since 1970 as if it were UTC. See `Calendar`. */
  startMs?: number;
  zone?: string;
  /** How far the zone is ahead of UTC at the start. */
  startOffsetMs?: number;
}

/** One scalar of something that the user may have declared as a vector. */
export interface Component {
  /** `x`, or `y[2]`. */
  name: string;
  /** The declared name: `x`, or `y`. */
  group: string;
  /** Its place in the vector; absent for a scalar. */
  position?: number;
}

export interface Factor extends Component {
  initial: number;
  range?: [low: number, high: number];
  dynamics: Dynamics;
}

export type Dynamics =
  | { kind: 'gbm'; growth: Expr; volatility: Expr }
  | { kind: 'ou'; reversion: Expr; mean: Expr; volatility: Expr }
  | { kind: 'euler'; drift: Expr; volatility: Expr }
  | { kind: 'diffusion'; drift: Expr; loadings: { noise: number; loading: Expr }[] }
  | { kind: 'next'; next: Expr };

/** Point `i` of the grid is `(origin + i * stride) / scale`: whole numbers over a power of ten keep decimals exact. */
export interface Axis extends Partial<Component> {
  name: string;
  size: number;
  origin: number;
  stride: number;
  scale: number;
  /** A grid index, as are `final` and the changes in `moves`. */
  initial: number;
  moves: 'any' | 'up' | 'down' | number[];
  final?: [low: number, high: number];
  /** The decisions until a move comes into service. */
  delay?: number;
  /** Present on an axis that remembers an earlier level of axis number `of`. See `pipeline.ts`. */
  lag?: { of: number; follows: number };
  /**
   * Present where the axis takes any level. Its "grid index" is then the level itself, and its `size` the number of
   * levels at which a job fits values: 1 until that is planned.
   */
  continuous?: Continuum;
}

export interface Continuum {
  from: number;
  to: number;
  /** Limits on the change. They read time, the levels before the move, and the moves that are chosen before this one. */
  min: Expr;
  max: Expr;
  /** Limits on the level after the move, which read time. */
  within: [low: Expr, high: Expr];
  /** The level at the next decision, from time, the levels after the move and this decision's state. */
  next?: Expr;
  /** Worked out when a job is planned. */
  feasible?: FeasibleLevels;
  pins?: Pins;
  /** The grid is that of half as many intervals, with a point added in the middle of each. */
  isHalved?: boolean;
}

/** A level at which the value bends or jumps, and the grid has a point. */
export interface Pin {
  level: number;
  jumps: boolean;
}

export interface Pins {
  /** The list of each decision, and then of the horizon. */
  listAt: number[];
  lists: Pin[][];
}

/** The levels from which every later limit can be met. Dates that are alike share a row. */
export interface FeasibleLevels {
  /** The row of each decision, and then of the horizon. */
  rowAt: number[];
  /** [row][regime of the discrete axes][`ENTRY`]. */
  rows: number[][];
  /** The most gaps in any of its ranges. */
  gaps: number;
  /** Whether a level within the range after the move may still lead, by `next`, to one that is not feasible. */
  checksNext: boolean;
  /** The share of the range that the moves from one level span, on average. */
  reach: number;
  /** The moves of the discrete axes that are open, on average. */
  options: number;
}

export interface Control extends Component {
  min: number;
  max: number;
  /** Present when the control is chosen from a list; `min` and `max` are then its extremes. */
  values?: number[];
  /** Present when a bound reads the state or time. `min` and `max` are then 0 and 1: see `controls.ts`. */
  bounds?: [low: Expr, high: Expr];
}

/** The dates on which a job decides and simulates. They differ from `Time` where a method truncates or discretises it. */
export interface Timeline {
  steps: number;
  /** Time between decisions. */
  step: number;
  substeps: number;
}

export interface Dated {
  model: Model;
  timeline: Timeline;
}

/** Engines maximise: multiply every term by this, and the result again. */
export const objectiveSign = (model: Model) => (model.objective === 'maximize' ? 1 : -1);

/** The time of simulation step `k`. Every kernel and every message uses this one formula, so they round alike. */
export const timeAt = (timeline: Timeline, k: number) => (k / timeline.substeps) * timeline.step;

/** The inputs that a formula reads of time. */
export type Clock = Record<'t' | 'n' | 'k', [number]>;

export const START_CLOCK: Clock = { t: [0], n: [0], k: [0] };

/** The clock at simulation step `k`. */
export const clockAt = (timeline: Timeline, k: number): Clock => ({
  t: [timeAt(timeline, k)],
  n: [Math.floor(k / timeline.substeps)],
  k: [k],
});

export const decisionClock = (timeline: Timeline, n: number) => clockAt(timeline, n * timeline.substeps);

/** Whether every path is the same. */
export const isCertain = (model: Model) =>
  model.factors.every(({ dynamics }) => {
    if (dynamics.kind === 'next') return !dynamics.next.reads('noise');
    return dynamics.kind === 'diffusion' ? dynamics.loadings.length === 0 : dynamics.volatility.is(0);
  });

/** The formulas that move a factor. */
export function dynamicsFormulas(dynamics: Dynamics): Expr[] {
  switch (dynamics.kind) {
    case 'gbm':
      return [dynamics.growth, dynamics.volatility];
    case 'ou':
      return [dynamics.reversion, dynamics.mean, dynamics.volatility];
    case 'euler':
      return [dynamics.drift, dynamics.volatility];
    case 'diffusion':
      return [dynamics.drift, ...dynamics.loadings.map(({ loading }) => loading)];
    case 'next':
      return [dynamics.next];
  }
}

export const initialState = ({ factors }: Pick<Model, 'factors'>) => factors.map(({ initial }) => initial);

export const readsRegime = ({ dynamics }: Factor) =>
  dynamicsFormulas(dynamics).some((formula) => formula.reads('level'));

export const dynamicsReadRegime = (model: Model) => model.factors.some(readsRegime);

/**
 * With many factors no single one moves a decision much. This finds the mixtures that do, from the gradients of what a
 * decision weighs (the active subspace of Constantine, Dow and Wang, 2014), and shows the policy as one of those alone.
 */

import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { FittedPolicy, type Point } from '../engine/fitted-policy.js';
import { interpreter } from '../formula/interpret.js';
import type { Model } from '../model/model.js';
import { endsOf } from '../model/regimes.js';
import { listOf, showPercent, showRounded } from '../phrases.js';
import { Pilot } from '../simulate/pilot.js';
import { stream } from '../simulate/random.js';
import { clamp } from '../stage/counts.js';
import type { Job, JsonObject } from '../stage/job.js';
import { centred, indices, meanOf } from '../vectors.js';
import type { Finding } from './findings.js';
import { meanProduct } from './lists.js';
import { inputsAt, type PolicyView, spacedSteps } from './slices.js';

/** Up to this many factors are drawn as they are. */
const FEW_FACTORS = 4;
const SAMPLE_PATHS = 512;
const PROBES = { dates: 6, states: 32, axes: 8 };
const MAX_DIRECTIONS = 2;
const LEAST_SHARE = 0.005;
const NAMED_FACTORS = 8;
/** Pictures reach this many standard deviations to either side. */
const REACH = 2.5;

interface Direction {
  /** Its share of the squared gradients. */
  share: number;
  /** For each factor, per standard deviation of it. They have unit length. */
  weights: number[];
}

function spreadOf(values: Float64Array): number {
  const deviations = centred(values);
  return Math.sqrt(meanProduct(deviations, deviations));
}

/** Hands `visit` a sample of each factor at each decision. */
function forEachDate({ model, timeline, key }: Job, visit: (step: number, columns: Float64Array[]) => void): void {
  const pilot = new Pilot({ model, timeline, follows: { key, stream: stream('evaluation') } }, SAMPLE_PATHS);
  for (const step of pilot.dates()) visit(step, pilot.state);
}

/** What decisions weigh at each state: the gain from standing elsewhere on each axis, and from not stopping. */
function stakesAt({ policy, typicalAt }: PolicyView, step: number, states: number[][]): number[][] {
  const { model } = policy.job;
  const { regime } = typicalAt(step);
  const valuesIn = (own: readonly number[]) =>
    policy
      .choose(
        step,
        states.map((state) => ({ state, regime: own })),
      )
      .map(({ value }) => value);
  const held = valuesIn(regime);
  const others = model.axes.slice(0, PROBES.axes).map((axis, a) => {
    const [low, high] = axis.continuous ? endsOf(axis) : [0, axis.size - 1];
    const away = axis.continuous ? (high - low) / 4 : Math.ceil((high - low) / 4);
    return valuesIn(regime.with(a, regime[a] + away <= high ? regime[a] + away : regime[a] - away));
  });
  if (model.terms.stop) {
    const payoff = interpreter([model.terms.stop]);
    others.push(states.map((state) => payoff(inputsAt(policy.job, step, { state, regime }))[0]));
  }
  return others.map((values) => values.map((value, i) => value - held[i]));
}

function findDirections(view: PolicyView): Direction[] {
  const { job } = view.policy;
  const factors = job.model.factors.length;
  const dates = spacedSteps(1, job.timeline.steps - 1, PROBES.dates);
  const gradients: number[][] = [];
  forEachDate(job, (step, columns) => {
    if (!dates.includes(step)) return;
    // Each factor moves towards its mean, so that it stays where the model is defined.
    const [means, spreads] = [columns.map(meanOf), columns.map(spreadOf)];
    for (const path of indices(PROBES.states)) {
      const state = columns.map((column) => column[path]);
      const shifts = state.map((x, i) => (x > means[i] ? -0.25 : 0.25));
      const moved = state.map((x, i) => state.with(i, x + shifts[i] * spreads[i]));
      for (const [here, ...near] of stakesAt(view, step, [state, ...moved]))
        gradients.push(near.map((stake, i) => (stake - here) / shifts[i]));
    }
  });
  const usable = gradients.filter((gradient) => gradient.every(Number.isFinite));
  if (usable.length === 0) return [];
  const sample = new Matrix(usable);
  const found = new EigenvalueDecomposition(sample.transpose().mmul(sample), { assumeSymmetric: true });
  const total = found.realEigenvalues.reduce((sum, value) => sum + value);
  return indices(MAX_DIRECTIONS)
    .map((rank) => {
      const weights = found.eigenvectorMatrix.getColumn(factors - 1 - rank);
      const largest = weights.reduce((most, weight) => (Math.abs(weight) > Math.abs(most) ? weight : most));
      const share = found.realEigenvalues[factors - 1 - rank] / total;
      return { share, weights: weights.map((weight) => weight * Math.sign(largest)) };
    })
    .filter(({ share }) => share >= LEAST_SHARE);
}

/** Gives the mean state at which the directions have these scores, in standard deviations, within the sample's range. */
function liftAt(directions: Direction[], columns: Float64Array[]): (scores: readonly number[]) => number[] {
  const [means, spreads, deviations] = [columns.map(meanOf), columns.map(spreadOf), columns.map((c) => centred(c))];
  const ends = columns.map((column) => ({ least: Math.min(...column), most: Math.max(...column) }));
  const earlier: Float64Array[] = [];
  const slopes = directions.map(({ weights }) => {
    let score = new Float64Array(SAMPLE_PATHS).map((_, path) =>
      weights.reduce((total, weight, i) => total + (spreads[i] && (weight * deviations[i][path]) / spreads[i]), 0),
    );
    // Uncorrelated scores can be varied one at a time.
    for (const other of earlier) {
      const overlap = meanProduct(score, other);
      score = score.map((value, path) => value - overlap * other[path]);
    }
    const spread = spreadOf(score);
    const unit = score.map((value) => spread && value / spread);
    earlier.push(unit);
    return deviations.map((deviation) => meanProduct(deviation, unit));
  });
  return (scores) =>
    means.map((mean, i) =>
      clamp(
        scores.reduce((x, score, d) => x + score * slopes[d][i], mean),
        ends[i],
      ),
    );
}

/** The same policy, as if the directions were the model's factors. */
class ProjectedPolicy extends FittedPolicy {
  private readonly lifts: ReturnType<typeof liftAt>[] = [];

  constructor(
    private readonly whole: FittedPolicy,
    directions: Direction[],
  ) {
    const { job } = whole;
    const factors = directions.map((_, d) => {
      const name = `direction ${d + 1}`;
      return { name, group: name, initial: 0, dynamics: job.model.factors[0].dynamics };
    });
    super({ ...job, model: { ...job.model, factors, tracks: [] } }, whole.method, whole.arrays);
    forEachDate(job, (_, columns) => this.lifts.push(liftAt(directions, columns)));
  }

  override coverage(step: number, scores: readonly number[]) {
    return this.whole.coverage(step, this.lifts[step](scores));
  }

  override choose(step: number, points: readonly Point[]) {
    return this.whole.choose(
      step,
      points.map(({ state, regime }) => ({ state: this.lifts[step](state), regime })),
    );
  }
}

function describe({ factors }: Model, { share, weights }: Direction, d: number): Finding {
  const ranked = [...weights.keys()].sort((a, b) => Math.abs(weights[b]) - Math.abs(weights[a]));
  const [named, rest] = [ranked.slice(0, NAMED_FACTORS), ranked.slice(NAMED_FACTORS)];
  const parts = named.map((i) => `${factors[i].name} (${showRounded(Number(weights[i].toFixed(2)))})`);
  const restShare = rest.reduce((total, i) => total + weights[i] ** 2, 0);
  const others = rest.length > 0 ? `; the other ${rest.length} make up ${showPercent(restShare)} of it` : '';
  return [`Direction\u00a0${d + 1}`, `${showPercent(share)} of the effect`, `led by ${listOf(parts)}${others}`];
}

/** Returns nothing where the factors are few, or the basis was not learned: its own features are then what matters. */
export function alongDirections(view: PolicyView): { view: PolicyView; findings: Finding[] } | undefined {
  const { model, settings } = view.policy.job;
  const basis = settings.solver.basis as JsonObject | undefined;
  if (model.factors.length <= FEW_FACTORS || basis?.type !== 'learned') return undefined;
  const directions = findDirections(view);
  if (directions.length === 0) return undefined;
  const ranges = (step: number) => directions.map(() => (step > 0 ? ([-REACH, REACH] as const) : ([0, 0] as const)));
  return {
    view: {
      policy: new ProjectedPolicy(view.policy, directions),
      typicalAt: (step) => ({ ...view.typicalAt(step), state: directions.map(() => 0), ranges: ranges(step) }),
    },
    findings: directions.map((direction, d) => describe(model, direction, d)),
  };
}

/** The joint law of factors that are Gaussian, or whose logarithms are, as a chain that runs backwards in time. */

import { interpreter } from '../../formula/interpret.js';
import { clockAt, dynamicsFormulas, type Model, type Timeline } from '../../model/model.js';
import { cholesky } from '../cholesky.js';

type Matrix = number[][];

export const isGaussian = (model: Model) =>
  model.factors.every(
    ({ dynamics }) =>
      ['gbm', 'ou', 'euler'].includes(dynamics.kind) &&
      dynamicsFormulas(dynamics).every((formula) => !formula.reads('state')),
  );

/** The factors in sets that are independent of one another. */
export function correlatedGroups(model: Model): number[][] {
  const groupOf = model.factors.map((_, i) => [i]);
  for (const { first, second } of model.correlations) {
    if (groupOf[first] === groupOf[second]) continue;
    const joined = [...groupOf[first], ...groupOf[second]].sort((a, b) => a - b);
    for (const factor of joined) groupOf[factor] = joined;
  }
  return [...new Set(groupOf)];
}

/** For one group: y(date) = offset + gain y(date + 1) + root z. For a `gbm`, y is the logarithm of its growth since time 0. */
export interface BackwardStep {
  offset: number[];
  gain: Matrix;
  root: Matrix;
}

const square = (size: number, entry: (i: number, j: number) => number): Matrix =>
  Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => entry(i, j)));

/** Conditions the earlier date on the later, through the Cholesky factor of their joint covariance, later date first. */
function conditioned(means: number[][], covariances: Matrix[], decay: number[]): BackwardStep {
  const [[meanNow, meanNext], [now, next]] = [means, covariances];
  const size = decay.length;
  const joint = cholesky(
    square(2 * size, (i, j) => {
      if (i < size) return j < size ? next[i][j] : 0;
      return j < size ? now[i - size][j] * decay[j] : now[i - size][j - size];
    }),
  );
  const gain = square(size, () => 0);
  for (const [i, row] of gain.entries()) {
    for (let j = size - 1; j >= 0; j--) {
      let left = joint[size + i][j];
      for (let k = j + 1; k < size; k++) left -= row[k] * joint[k][j];
      row[j] = joint[j][j] === 0 ? 0 : left / joint[j][j];
    }
  }
  const offset = gain.map((row, i) => row.reduce((left, weight, j) => left - weight * meanNext[j], meanNow[i]));
  return { offset, gain, root: square(size, (i, j) => joint[size + i][size + j]) };
}

/** One step for each date from 0 to the horizon, whose step has no gain. The timeline has no substeps. */
export function* backwardSteps(model: Model, timeline: Timeline, group: number[]): Generator<BackwardStep> {
  const dt = timeline.step;
  const factors = group.map((factor) => model.factors[factor]);
  const coefficientsAt = factors.map(({ dynamics }) => interpreter(dynamicsFormulas(dynamics)));
  const correlation = square(group.length, (i, j) => +(i === j));
  for (const { first, second, value } of model.correlations) {
    const [i, j] = [group.indexOf(first), group.indexOf(second)];
    if (i >= 0) correlation[i][j] = correlation[j][i] = value;
  }
  const decayIntegral = (rate: number) => (rate === 0 ? dt : -Math.expm1(-rate * dt) / rate);
  let mean = factors.map(({ dynamics, initial }) => (dynamics.kind === 'gbm' ? 0 : initial));
  let covariance = square(group.length, () => 0);
  for (let date = 0; date < timeline.steps; date++) {
    const moves = factors.map(({ dynamics: { kind } }, i) => {
      const [a, b, c] = coefficientsAt[i](clockAt(timeline, date));
      if (kind === 'ou') return { reversion: a, shift: -b * Math.expm1(-a * dt), volatility: c };
      return { reversion: 0, shift: (kind === 'gbm' ? a - (b * b) / 2 : a) * dt, volatility: b };
    });
    const decay = moves.map(({ reversion }) => Math.exp(-reversion * dt));
    const nextMean = mean.map((m, i) => decay[i] * m + moves[i].shift);
    const nextCovariance = square(group.length, (i, j) => {
      const shock = correlation[i][j] * moves[i].volatility * moves[j].volatility;
      return decay[i] * decay[j] * covariance[i][j] + shock * decayIntegral(moves[i].reversion + moves[j].reversion);
    });
    yield conditioned([mean, nextMean], [covariance, nextCovariance], decay);
    [mean, covariance] = [nextMean, nextCovariance];
  }
  yield { offset: mean, gain: square(group.length, () => 0), root: cholesky(covariance) };
}

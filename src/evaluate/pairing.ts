/** Chooses the variance reduction on a pilot, whose paths the estimate does not use. So the choice adds no bias. */

import { stream } from '../simulate/random.js';
import { clamp, roundUp } from '../stage/counts.js';
import type { Job } from '../stage/job.js';
import type { Pairing } from '../stage/plans.js';
import type { Stages, TaskFunctions } from '../stage/stage.js';
import { Moments } from './moments.js';
import type { Rig } from './rig.js';
import { batchesOf, type Sample, stageOver, valuesOf } from './sampling.js';

export interface Reduction {
  pairing: Pairing;
  /** The control variate's coefficient. */
  weight: number;
  /** Where only some paths get twins: the others' pairing, and the share of the estimate that the twinned carry. */
  blend?: { twinnedPaths: number; others: Pairing; share: number };
}

const PILOT_SHARE = 1 / 25;
const PILOT_VALUES = { least: 64, most: 2048 };
/** Twins lengthen the simulation of a given number of paths, so they must do clearly better than more paths would. */
const TWIN_MARGIN = 1.5;

export function* chooseReduction(job: Job): Stages<Reduction> {
  const { pairing, paths, firstPaths, tileSize, tolerance, twinCost, twinnedPaths } = job.evaluation;
  if (pairing === 'none' || pairing === 'antithetic') return { pairing, weight: 0 };
  if (pairing === 'auto' && paths < 3 * PILOT_VALUES.least) return { pairing: 'none', weight: 0 };
  const values = clamp(firstPaths * (tolerance ? 1 / 4 : PILOT_SHARE), PILOT_VALUES);
  const perTask = tileSize / 2;
  const end = roundUp(values, perTask);
  const args: Sample = { stream: stream('evaluation', 1), pairing: 'martingale', first: 0, end, perTask };
  const { list } = yield stageOver('evaluate.pilot', args);

  // The variance is a parabola in the weight, which these three points fix.
  const [below, plain, above, antithetic] = Moments.fromList(list, 4).map(({ variance }) => variance);
  const [spread, covariance] = [(above + below) / 2 - plain, (below - above) / 4];
  const weight = spread > 1e-9 * plain ? covariance / spread : 0;
  const residual = Math.max(plain - weight * covariance, 0);
  const efforts: [Pairing, number][] = [
    ['none', plain],
    ['antithetic', paths % 2 === 0 ? 2 * antithetic : Number.POSITIVE_INFINITY],
    ['martingale', twinCost ? TWIN_MARGIN * twinCost * residual : Number.POSITIVE_INFINITY],
  ];
  const [best] = efforts.reduce((least, other) => (other[1] < least[1] ? other : least));
  if (best !== 'martingale' || !twinnedPaths) return { pairing: pairing === 'auto' ? best : pairing, weight };
  const [others, variance] = efforts[Number(efforts[1][1] < plain)];
  const share = (twinnedPaths * variance) / (twinnedPaths * variance + (paths - twinnedPaths) * residual);
  return { pairing: best, weight, blend: { twinnedPaths, others, share } };
}

export const pilotTasks = (rig: Rig): TaskFunctions => ({
  'evaluate.pilot'(task, args, broadcasts) {
    const { simulator, tile } = rig;
    const [batch] = batchesOf(args as Sample, task, tile);
    simulator.run(rig.paired(broadcasts, 'martingale'), batch);
    const samples = [-1, 0, 1].map((weight) => valuesOf(tile, batch, weight));
    const mirrored = { ...batch, pairing: 'antithetic' } as const;
    simulator.run(rig.policy(broadcasts), mirrored);
    return { list: Moments.toList([...samples, valuesOf(tile, mirrored)].map(Moments.of)) };
  },
});

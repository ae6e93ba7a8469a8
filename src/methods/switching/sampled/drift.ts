/**
 * The search picks the moves that the fit overrates, so the level of the fitted values drifts, mostly upwards, from date to date.
 * Decisions do not read that level, unless the holder may stop. The drift is measured along the policy, and taken out.
 */
import { layOutLines } from '../../../decide/sampled/plan.js';
import { sampledPolicy } from '../../../decide/sampled/policy.js';
import { coefficientsName } from '../../../decide/table/plan.js';
import { objectiveSign } from '../../../model/model.js';
import { showPercent } from '../../../phrases.js';
import { PathTile } from '../../../simulate/path-tile.js';
import { stream } from '../../../simulate/random.js';
import { Simulator } from '../../../simulate/simulator.js';
import type { Arrays, Stages, TaskOutput } from '../../../stage/stage.js';
import { warnIf } from '../../../warnings.js';
import type { Fit } from '../../method.js';
import type { PassesJob } from './plan.js';

/** The paths of one task. Each has a twin, which gives a control variate. */
export const DRIFT_TILE = 128;
/** Like plants drift by over 5% at no loss, since any of them will do. Under a shared limit such a drift may cost. */
const NOTABLE_DRIFT = { usual: 0.1, limited: 0.05, stderrs: 3 };

/** Sums over paths of what was earned before each date plus the fitted value there, of the totals, and of their squares. */
export function driftTask(job: PassesJob, fitted: Readonly<Arrays>): (task: number) => TaskOutput {
  const { steps } = job.timeline;
  const tile = new PathTile(job, 2 * DRIFT_TILE);
  const simulator = new Simulator(job, tile);
  const policy = sampledPolicy(job, fitted, tile.workspace, tile.decision);
  const [total, value, discount, martingale] = [tile.total, tile.decision.value, tile.discount, tile.martingale].map(
    (at) => tile.column(at),
  );
  return (task) => {
    const sum = new Float64Array(steps + 2);
    const decide = (step: number) => {
      policy.decide(step);
      for (let row = 0; row < tile.size; row++)
        sum[step] += (total[row] + value[row] * discount[row]) / 2 - martingale[row];
    };
    simulator.run(
      { decide },
      { stream: stream('pilot', 1), first: task * DRIFT_TILE, count: DRIFT_TILE, pairing: 'martingale' },
    );
    for (let row = 0; row < DRIFT_TILE; row++) {
      const earned = total[row] - martingale[row];
      sum[steps] += earned;
      sum[steps + 1] += earned * earned;
    }
    return { sum };
  };
}

export function* withoutDrift({ model, timeline: { steps }, plan }: PassesJob, fit: Fit, tasks: number): Stages<Fit> {
  const { sum } = yield { kind: 'drift', tasks, phase: 'backward', step: 0, progress: [0, 1] };
  const means = sum.map((total) => total / (tasks * DRIFT_TILE));
  const earned = means[steps];
  const stderr = Math.sqrt(Math.max(means[steps + 1] - earned * earned, 0) / (tasks * DRIFT_TILE));
  const unit = objectiveSign(model) * layOutLines(model.axes, plan.spacings).baseUnit;
  const policy = { ...fit.policy };
  for (let step = 0; step < steps; step++) {
    const coefficients = policy[coefficientsName(step)];
    policy[coefficientsName(step)] = coefficients.with(0, coefficients[0] - (means[step] - earned) / unit);
  }
  const drift = means[0] - earned;
  const size = Math.max(Math.abs(earned), Math.abs(fit.value));
  const share = NOTABLE_DRIFT[plan.breaches.shared.is(0) ? 'usual' : 'limited'];
  const warnings = warnIf(
    Math.abs(drift) > share * size + NOTABLE_DRIFT.stderrs * stderr,
    `the fitted values drift by ${showPercent(Math.abs(drift) / size)} from what the policy earns, so its moves may be poor`,
    'Raise solver.paths, and solver.basis.width with it.',
    'disagreement',
  );
  return { value: fit.value - drift, policy, diagnostics: { driftTakenOut: drift }, warnings };
}

/** Central differences of the fitted policy's value, on common random numbers. */

import { hasContinuous, withSizes } from '../model/regimes.js';
import type { PathTile } from '../simulate/path-tile.js';
import { stream } from '../simulate/random.js';
import { type Batch, type Deciding, Simulator } from '../simulate/simulator.js';
import type { Job, Sensitivity } from '../stage/job.js';
import type { SensitivityPlan, Variant } from '../stage/plans.js';
import type { Arrays, Stages, TaskFunctions } from '../stage/stage.js';
import { Moments } from './moments.js';
import type { Rig } from './rig.js';
import { batchesOf, cut, type Sample, stageOver, valuesOf } from './sampling.js';

export function* estimateSensitivities(job: Job, plan: SensitivityPlan): Stages<Sensitivity[]> {
  const range = { stream: stream('evaluation'), pairing: 'antithetic', first: 0, end: plan.paths / 2 } as const;
  const args = cut(job.evaluation, range, 2 * plan.shifts.length);
  const { list } = yield stageOver('evaluate.sensitivities', args);
  const slopes = Moments.fromList(list, plan.shifts.length);
  return plan.shifts.map(({ down, up, width, ...label }, i) => ({ ...label, ...slopes[i].estimate(2) }));
}

/** Keeps a policy's decisions on one tile, to take them again on shifted paths. */
class Decisions {
  /** [step][column][path]. Single precision holds every grid index, but not a continuous level. */
  private readonly kept: (Float32Array | Float64Array)[] = [];
  private readonly precision: typeof Float32Array | typeof Float64Array;
  private readonly columns: Float64Array[];

  constructor(
    { model }: Job,
    private readonly tile: PathTile,
  ) {
    this.precision = hasContinuous(model.axes) ? Float64Array : Float32Array;
    const { nextRegime, stop } = tile.points;
    this.columns = model.terms.stop ? [...nextRegime, stop] : nextRegime;
  }

  keeping(policy: Deciding): Deciding {
    const { columns, kept, tile, precision } = this;
    return {
      decide(step) {
        policy.decide(step);
        kept[step] ??= new precision(columns.length * tile.size);
        for (const [i, column] of columns.entries()) kept[step].set(column, i * tile.size);
      },
    };
  }

  repeating(): Deciding {
    const { columns, kept, tile } = this;
    return {
      decide(step) {
        if (step === 0) tile.points.value.fill(0);
        for (const [i, column] of columns.entries())
          column.set(kept[step].subarray(i * tile.size, (i + 1) * tile.size));
      },
    };
  }
}

/** The policy takes its first decision at the unshifted state, which may be the only one that it knows at step 0. */
function fromUnshiftedStart({ model }: Job, tile: PathTile, policy: Deciding): Deciding {
  const { state } = tile.points;
  return {
    decide(step) {
      if (step > 0) return policy.decide(step);
      const shifted = state.map(([x]) => x);
      for (const [i, column] of state.entries()) column.fill(model.factors[i].initial);
      policy.decide(step);
      for (const [i, column] of state.entries()) column.fill(shifted[i]);
    },
  };
}

export function sensitivityTasks(rig: Rig): TaskFunctions {
  const { job } = rig;

  function compile(
    { model, movesJump }: Variant,
    broadcasts: Readonly<Arrays>,
  ): { simulator: Simulator; ownPolicy?: Deciding } {
    if (!model) return { simulator: rig.simulator };
    // A parameter may stretch time.
    const stretch = job.model.time.step > 0 ? model.time.step / job.model.time.step : 1;
    // A tolerance may have made the grids of levels finer since the variant was built.
    const onGrids = withSizes(model, (_, a) => job.model.axes[a].size);
    const shifted = { ...job, model: onGrids, timeline: { ...job.timeline, step: job.timeline.step * stretch } };
    const ownPolicy = movesJump ? fromUnshiftedStart(job, rig.tile, rig.policyIn(shifted, broadcasts)) : undefined;
    return { simulator: new Simulator(shifted, rig.tile), ownPolicy };
  }

  function valuesUnder(variant: Variant, policy: Deciding, batch: Batch, broadcasts: Readonly<Arrays>): Float64Array {
    const { simulator, ownPolicy } = rig.once(variant, () => compile(variant, broadcasts));
    simulator.run(ownPolicy ?? policy, { ...batch, initial: variant.initial });
    return valuesOf(rig.tile, batch);
  }

  return {
    'evaluate.sensitivities'(task, args, broadcasts) {
      const { shifts, repeatsDecisions } = job.evaluation.sensitivities as SensitivityPlan;
      const fitted = rig.policy(broadcasts);
      const decisions = rig.once('decisions', () => new Decisions(job, rig.tile));
      const policy = repeatsDecisions ? decisions.repeating() : fromUnshiftedStart(job, rig.tile, fitted);
      const slopes = shifts.map(() => new Moments());
      for (const batch of batchesOf(args as Sample, task, rig.tile)) {
        if (repeatsDecisions) rig.simulator.run(decisions.keeping(fitted), batch);
        for (const [i, { down, up, width }] of shifts.entries()) {
          const [below, above] = [down, up].map((variant) => valuesUnder(variant, policy, batch, broadcasts));
          slopes[i].add(above.map((value, path) => (value - below[path]) / width));
        }
      }
      return { list: Moments.toList(slopes) };
    },
  };
}

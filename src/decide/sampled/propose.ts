import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES, type Mask, sumVecs, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { declaredAxes } from '../../model/pipeline.js';
import { clockInputs, levelsAt, loadColumns, storeColumns } from '../../simulate/columns.js';
import { both } from '../regimes/choice.js';
import { termAt } from '../table/continuation.js';
import { rewardsOf } from '../table/rewards.js';
import { appraiser, contest, forEachOption } from './appraise.js';
import { Lines } from './lines.js';
import { layOutLines, type SampledJob, sampledBasis } from './plan.js';

/** Addresses of columns of `size` searches. */
export interface Bench {
  size: number;
  /** The factors, and then the regime on trial. */
  point: number;
  /** The regime before the decision, and the one on trial before this. */
  origin: number;
  previous: number;
  located: number;
  findings: number;
}

/** The columns of `findings`. `back` is what the lines gain from here to the previous regime. */
export const FINDING = {
  amount: 0,
  breach: 1,
  goingOn: 2,
  back: 3,
  stop: 4,
  best: 5,
  tempting: 10,
  count: 15,
} as const;
/**
 * The columns of a step along one axis, from `best` or `tempting`. `rise` is the lines' part of its gain. The tempting
 * step is the best if the axes' shared constraints are ignored.
 */
export const STEP = { breach: 0, gain: 1, rise: 2, axis: 3, index: 4 } as const;

/** Compiles `(coefficients, k)`, which appraises each regime on trial and every step from it but the one back. */
export function compilePropose(job: SampledJob, workspace: Workspace, bench: Bench): CompiledKernel {
  const { model, timeline, plan } = job;
  const { axes } = model;
  const { size } = bench;
  const layout = layOutLines(axes, plan.spacings);
  const { stop } = rewardsOf(job);
  return compileKernel(workspace, 'propose', { coefficients: 'int', k: 'real' }, (kernel, { coefficients, k }) => {
    const check = new FiniteCheck(kernel);
    const reader = sampledBasis(job, size).read(kernel, coefficients);
    kernel.loop(0, size, LANES, (path) => {
      const point = loadColumns(kernel, bench.point, model.factors.length + axes.length, size, path);
      const [state, trial] = [point.slice(0, model.factors.length), point.slice(model.factors.length)];
      const [origin, previous] = [bench.origin, bench.previous].map((at) =>
        loadColumns(kernel, at, axes.length, size, path),
      );
      const setting = { kernel, check, inputs: { state, ...clockInputs(timeline, k) } };
      const target = reader.at({ inputs: { ...setting.inputs, state: point }, located: bench.located, path }).one;
      const lines = new Lines(kernel, layout.lines, target);
      const heights = trial.map((index, a) => lines.at(a, index));
      const appraise = appraiser(job, setting);
      const here = appraise(origin, trial);
      const best = contest(setting, 3);
      const tempting = plan.breaches.shared.is(0) ? best : contest(setting, 3);

      const backs = declaredAxes(axes).map((axis, a) => {
        const attempt = (index: Vec, available?: Mask) => {
          const there = appraise(origin, trial.with(a, index), available);
          const rise = lines.at(a, index).sub(heights[a]);
          const [gain, step] = [there.amount.sub(here.amount).add(rise), [rise, kernel.vec(a), index]];
          const isNew = both(available, index.ne(trial[a]).and(index.ne(previous[a])));
          best.enter(there.breach, gain, step, isNew);
          if (tempting !== best) tempting.enter(there.own, gain, step, isNew);
        };
        if (axis.size === 2 && axis.moves === 'any') attempt(kernel.vec(1).sub(trial[a]));
        else forEachOption(setting, axis, origin[a], attempt);
        return lines.at(a, previous[a]).sub(heights[a]);
      });

      const goingOn = target(kernel.int(0)).mul(layout.baseUnit).add(sumVecs(heights));
      const stopping = stop ? termAt(setting, stop, levelsAt(axes, origin)) : -Infinity;
      const found = [
        here.amount,
        here.breach,
        goingOn,
        sumVecs(backs),
        stopping,
        ...best.winner(),
        ...tempting.winner(),
      ];
      storeColumns(kernel, bench.findings, found, size, path);
      check.settle();
    });
    return check.result();
  });
}

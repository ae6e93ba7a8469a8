/**
 * A fixed plan's value depends only on the law of the state at each date, not on whole paths. Where that law is known,
 * evenly spread points in it are far more precise than paths. Each task has its own random shift of the points, so the
 * tasks' means are independent and unbiased.
 */

import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import { add, input } from '../../formula/expr.js';
import { substitute } from '../../formula/graph.js';
import { dynamicsFormulas, isCertain, type Model } from '../../model/model.js';
import { normalQuantile } from '../../regression/expectation/quadrature.js';
import { sobolSequence } from '../../regression/sobol.js';
import type { PathTile } from '../../simulate/path-tile.js';
import { compileDraws, PATHS_PER_DRAW } from '../../simulate/random.js';
import { type Batch, type Deciding, type Observer, Simulator } from '../../simulate/simulator.js';
import { buildTransition, hasOwnMotion } from '../../simulate/transition.js';
import type { Job } from '../../stage/job.js';
import type { Sample } from '../sampling.js';

/** In more dimensions, spread points gain little over paths. */
const MAX_FACTORS = 8;

/** With constant coefficients, one exact step leads from time 0 to any date. */
export const hasKnownMarginals = (model: Model) =>
  !isCertain(model) &&
  model.factors.length <= MAX_FACTORS &&
  model.noises.length === 0 &&
  model.time.discountRate.isConstant &&
  model.factors.every(
    ({ dynamics }) => hasOwnMotion(dynamics) && dynamicsFormulas(dynamics).every((f) => f.isConstant),
  );

/** Runs an antithetic batch of a sample. Only means over a whole task make sense, and only of a fixed plan. */
export type MarginalRun = (plan: Deciding, sample: Sample, batch: Batch, observer?: Observer) => void;

export function compileMarginalRun(job: Job, tile: PathTile): MarginalRun {
  const { factors } = job.model;
  const { workspace, noise, half } = tile;
  const { draws, next } = buildTransition(job.model, add(input('t'), job.timeline.step / job.timeline.substeps));
  const fromStart = substitute(next, { state: factors.map(({ initial }) => initial) });
  const simulator = new Simulator(job, tile, { draws, next: fromStart });
  const shifts = workspace.allocate(draws.length * PATHS_PER_DRAW);
  const drawShifts = compileDraws(workspace, job.key, Array(draws.length).fill('uniform'), PATHS_PER_DRAW);
  const toNormals = compileKernel(workspace, 'toNormals', {}, (kernel) => {
    kernel.loop(0, draws.length * half, LANES, (at) => {
      const [normal] = lower(kernel, [normalQuantile(input('noise', 0))], { noise: [kernel.load(noise, at)] });
      kernel.store(noise, at, normal);
    });
  });

  return (plan, { perTask }, batch, observer) => {
    drawShifts(shifts, batch.stream, 0, Math.floor(batch.first / perTask));
    const uniforms = workspace.doubles(shifts, draws.length * PATHS_PER_DRAW);
    const sobol = sobolSequence(
      draws.length,
      draws.map((_, axis) => Math.floor(uniforms[axis * PATHS_PER_DRAW] * 2 ** 32)),
    );
    const points = workspace.doubles(noise, draws.length * half);
    // The first draw covers only the lower half of its range, and the mirror image covers the rest.
    for (let axis = 0; axis < draws.length; axis++)
      for (let i = 0; i < half; i++)
        points[axis * half + i] = sobol((batch.first % perTask) + i, axis) / (axis === 0 ? 2 : 1);
    toNormals();
    simulator.run(plan, { ...batch, keepsNoise: true }, observer);
  };
}

/** The work at each point. A task is one block of points. */

import { LANES } from '../../compile/values.js';
import { Workspace } from '../../compile/workspace.js';
import { Hamiltonian } from '../../decide/controls/hamiltonian.js';
import { SwitchyardError } from '../../errors.js';
import { Cloud, sobolPoints } from '../../regression/neighbours/cloud.js';
import { forEachTarget } from '../../regression/neighbours/index.js';
import { LocalFit } from '../../regression/neighbours/local-fit.js';
import { Jet, quadraticTerms } from '../../regression/neighbours/monomials.js';
import { type Regressors, Surface } from '../../regression/neighbours/surface.js';
import { BEND_STEP, type BentAxis, coordinateAt, stateAt } from '../../regression/scaling/power.js';
import { describePoint } from '../../simulate/fault.js';
import { clamp } from '../../stage/counts.js';
import type { Job } from '../../stage/job.js';
import { allocateDecisionTile } from '../../stage/policy.js';
import type { Stage, TaskFunctions, TaskOptions } from '../../stage/stage.js';
import { auditTask } from './audit.js';
import type { Plan } from './plan.js';

/** With `steering`, the controls are those of a first policy that reverts at that rate, and the values are all 0. */
export type Improvement = Regressors & { steering?: number };

/** One quadratic over the whole range. Its constant comes last. */
export type GlobalQuadratic = { axes: BentAxis[]; coefficients: number[] };

/** A block holds about this many entries of design matrices: some milliseconds of work. */
const BLOCK_ENTRIES = 1_000_000;

function blockSize({ model, plan }: Job<Plan>): number {
  const terms = quadraticTerms(model.factors.length).length + plan.cubics;
  return clamp(Math.round(BLOCK_ENTRIES / (terms * plan.neighbours)), { least: 32, most: 256 });
}

/** One task for each block of points. */
export const stageOverPoints = (
  job: Job<Plan>,
  kind: 'neighbours' | 'improve' | 'polynomials' | 'residuals' | 'quadratic',
  rest: Pick<Stage, 'args' | 'broadcast' | 'step' | 'progress'>,
): Stage => ({
  kind,
  tasks: Math.ceil(job.plan.points / blockSize(job)),
  affinity: 'points',
  phase: 'backward',
  ...rest,
  args: { ...(rest.args as object), neighbours: job.plan.neighbours },
});

/** A second try may take more neighbours than were planned, so each stage says how many. */
export function tasks(job: Job<Plan>, options: TaskOptions): TaskFunctions {
  let current = { neighbours: job.plan.neighbours, functions: tasksOf(job, options) };
  const run =
    (kind: string): TaskFunctions[string] =>
    (index, args, broadcasts) => {
      const { neighbours } = args as { neighbours: number };
      if (neighbours !== current.neighbours)
        current = { neighbours, functions: tasksOf({ ...job, plan: { ...job.plan, neighbours } }, options) };
      return current.functions[kind](index, args, broadcasts);
    };
  return {
    ...Object.fromEntries(Object.keys(current.functions).map((kind) => [kind, run(kind)])),
    audit: (index, _, fitted) => auditTask(job, index, fitted),
  };
}

function tasksOf(job: Job<Plan>, { cacheBudgetBytes }: TaskOptions): TaskFunctions {
  const { model, plan, key } = job;
  const dimension = model.factors.length;
  const workspace = new Workspace();
  const cloud = new Cloud(workspace, sobolPoints(key, dimension, plan.points), dimension);
  const fit = new LocalFit(workspace, cloud, plan.neighbours, plan.cubics, cacheBudgetBytes);
  // One point at a time, in every lane of a vector.
  const tile = allocateDecisionTile(workspace, model, LANES);
  const states = workspace.columns(tile.state, dimension, LANES);
  const hamiltonian = new Hamiltonian(workspace, model, tile);
  const jet = new Jet(dimension);
  const [origin, z] = [new Float64Array(dimension), new Float64Array(dimension)];
  const block = blockSize(job);

  const stateOf = (axes: BentAxis[], at: Float64Array) => axes.map((axis, i) => stateAt(axis, at[i]));

  /** Joins one record of `width` numbers for each point of a block. */
  function records(index: number, width: number, write: (point: number, record: Float64Array) => void) {
    const count = Math.min(block, plan.points - index * block);
    const list = new Float64Array(count * width);
    for (let i = 0; i < count; i++) write(index * block + i, list.subarray(i * width, (i + 1) * width));
    return { list };
  }

  function polynomialAt(point: number, regressors: Regressors, values: Float64Array): Float64Array {
    if (fit.centreOn(point)) return fit.coefficients(values);
    const where = describePoint(model, { state: stateOf(regressors.axes, cloud.at(point)) });
    throw new SwitchyardError(
      'numerical',
      `the local fit is singular ${where}: its ${plan.neighbours} neighbours do not determine ${fit.size + 1} regressors. Raise solver.neighbours to ${Math.max(3 * fit.size, 2 * plan.neighbours)} or so.`,
    );
  }

  /** Chooses the controls at a state, and leaves its coordinates in `z`. `residual` is by how much the function misses the equation. */
  function improve(axes: BentAxis[], state: number[], derivativesAt: (z: Float64Array) => Jet, steering?: number) {
    const at = axes.map((axis, i) => coordinateAt(axis, state[i]));
    for (const [i, column] of states.entries()) {
      column.fill(state[i]);
      z[i] = at[i].z;
    }
    const derivatives = derivativesAt(z);
    forEachTarget(derivatives, at, hamiltonian.generator.covariance, (target, value) =>
      hamiltonian.located.fill(value, target * LANES, (target + 1) * LANES),
    );
    if (steering) hamiltonian.steer(at, steering, plan.steeringPenalty);
    else hamiltonian.improve();
    hamiltonian.check();
    return { at, residual: hamiltonian.rateOfGain[0] - plan.discountRate * derivatives.value };
  }

  return {
    neighbours: (index) => records(index, plan.neighbours, (point, record) => record.set(fit.neighboursOf(point))),

    /** A record is the rate of gain, the drift of each coordinate, and the generator's weight on each neighbour. */
    improve(index, args, { values }) {
      const regressors = args as Improvement;
      fit.useCubics(regressors.cubics);
      const generator = new Float64Array(fit.size);
      return records(index, 1 + dimension + plan.neighbours, (point, record) => {
        jet.clear();
        jet.add(1, polynomialAt(point, regressors, values), 0, [], origin);
        const { at } = improve(
          regressors.axes,
          stateOf(regressors.axes, cloud.at(point)),
          () => jet,
          regressors.steering,
        );
        hamiltonian.generatorAt(at, generator);
        record[0] = hamiltonian.rateOfGain[0] + fit.stencil(generator, record.subarray(1 + dimension), values);
        record.set(generator.subarray(0, dimension), 1);
      });
    },

    polynomials(index, args, { values }) {
      const regressors = args as Regressors;
      fit.useCubics(regressors.cubics);
      return records(index, fit.size, (point, record) => record.set(polynomialAt(point, regressors, values)));
    },

    /** The fitted value's residuals at as many fresh points, spread over `probes`. */
    residuals(index, args, { values, coefficients }) {
      const { axes, cubics, probes } = args as Regressors & { probes: BentAxis[] };
      const surface = new Surface(cloud, cubics, values, coefficients);
      const fresh = sobolPoints(key, dimension, block, plan.points + index * block);
      return records(index, 1, (point, record) => {
        const state = stateOf(probes, fresh.subarray((point % block) * dimension));
        record[0] = improve(axes, state, (at) => surface.at(at)).residual;
      });
    },

    /** A record is the derivative of a global quadratic's residual by each coefficient and each bend, then the residual. */
    quadratic(index, args) {
      const { axes, probes, ...given } = args as GlobalQuadratic & { probes: BentAxis[] };
      const coefficients = Float64Array.from(given.coefficients);
      const terms = quadraticTerms(dimension);
      const generator = new Float64Array(terms.length);
      const quadraticAt = (at: Float64Array) => jet.setQuadratic(coefficients, at);
      const nudged = axes.map((axis, i) => axes.with(i, { ...axis, bend: axis.bend + BEND_STEP }));
      return records(index, terms.length + dimension + 2, (point, record) => {
        const state = stateOf(probes, cloud.at(point));
        const { at, residual } = improve(axes, state, quadraticAt);
        // The controls are at their best, so their own change does not count.
        hamiltonian.generatorAt(at, generator);
        for (const [t, [i, j]] of terms.entries()) {
          record[t] = generator[t] - plan.discountRate * z[i] * (j === undefined ? 1 : z[j]);
          if (j !== undefined) record[t] += generator[i] * z[j] + generator[j] * z[i];
        }
        record[terms.length] = -plan.discountRate;
        for (const [i, bent] of nudged.entries())
          record[terms.length + 1 + i] = (improve(bent, state, quadraticAt).residual - residual) / BEND_STEP;
        record[record.length - 1] = residual;
      });
    },
  };
}

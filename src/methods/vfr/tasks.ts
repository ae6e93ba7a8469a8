/** The work at each point. A task is one block of points. */
import { Workspace } from '../../compile/workspace.js';
import { SwitchyardError } from '../../errors.js';
import type { Job } from '../../job/job.js';
import type { Stage, TaskFunctions, TaskOptions } from '../../job/stage.js';
import { describePoint } from '../../simulate/fault.js';
import { stateAt } from './axis.js';
import { Cloud, sobolPoints } from './cloud.js';
import { Hamiltonian } from './hamiltonian.js';
import { LocalFit } from './local-fit.js';
import { Jet, quadraticTerms } from './monomials.js';
import type { Plan } from './plan.js';
import { type Regressors, Surface } from './surface.js';

/** With `steering`, the controls are those of a first policy that reverts at that rate, and the values are all 0. */
export type Improvement = Regressors & { steering?: number };

/** A block holds about this many entries of design matrices: some milliseconds of work. */
const BLOCK_ENTRIES = 1_000_000;
const TILE = 2;

function blockSize({ model, plan }: Job<Plan>): number {
  const terms = quadraticTerms(model.factors.length).length + plan.cubics;
  return Math.min(Math.max(Math.round(BLOCK_ENTRIES / (terms * plan.neighbours)), 32), 256);
}

/** One task for each block of points. */
export const stageOverPoints = (
  job: Job<Plan>,
  kind: 'neighbours' | 'improve' | 'polynomials' | 'residuals',
  rest: Pick<Stage, 'args' | 'broadcast' | 'step' | 'progress'>,
): Stage => ({
  kind,
  tasks: Math.ceil(job.plan.points / blockSize(job)),
  affinity: 'points',
  phase: 'backward',
  ...rest,
});

export function tasks(job: Job<Plan>, { cacheBudgetBytes }: TaskOptions): TaskFunctions {
  const { model, plan, key } = job;
  const dimension = model.factors.length;
  const workspace = new Workspace();
  const cloud = new Cloud(workspace, sobolPoints(key, dimension, plan.points), dimension);
  const fit = new LocalFit(workspace, cloud, plan.neighbours, plan.cubics, cacheBudgetBytes);
  const hamiltonian = new Hamiltonian(workspace, model, TILE);
  const jet = new Jet(dimension);
  const [origin, scratch] = [new Float64Array(dimension), new Float64Array(dimension)];
  const block = blockSize(job);

  const stateOf = ({ axes }: Regressors, z: Float64Array) => axes.map((axis, i) => stateAt(axis, z[i]));

  /** Joins one record of `width` numbers for each point of a block. */
  function records(index: number, width: number, write: (point: number, record: Float64Array) => void) {
    const count = Math.min(block, plan.points - index * block);
    const list = new Float64Array(count * width);
    for (let i = 0; i < count; i++) write(index * block + i, list.subarray(i * width, (i + 1) * width));
    return { list };
  }

  function polynomialAt(point: number, regressors: Regressors, values: Float64Array): Float64Array {
    if (fit.centreOn(point)) return fit.coefficients(values);
    const where = describePoint(model, { state: stateOf(regressors, cloud.at(point)) });
    throw new SwitchyardError(
      'numerical',
      `the local fit is singular ${where}: its ${plan.neighbours} neighbours do not determine ${fit.size + 1} regressors. Raise solver.neighbours to ${Math.max(3 * fit.size, 2 * plan.neighbours)} or so.`,
    );
  }

  function improve({ steering, ...regressors }: Improvement, z: Float64Array, derivatives: Jet): void {
    for (let row = 0; row < TILE; row++) {
      hamiltonian.locate(row, regressors.axes, stateOf(regressors, z), scratch);
      hamiltonian.load(row, derivatives);
    }
    if (steering) hamiltonian.steer(z, steering, plan.steeringPenalty);
    else hamiltonian.improve();
    hamiltonian.check(0);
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
        improve(regressors, cloud.at(point), jet);
        hamiltonian.generatorAt(0, generator);
        record[0] = hamiltonian.rateOfGain(0) + fit.stencil(generator, record.subarray(1 + dimension), values);
        record.set(generator.subarray(0, dimension), 1);
      });
    },

    polynomials(index, args, { values }) {
      const regressors = args as Regressors;
      fit.useCubics(regressors.cubics);
      return records(index, fit.size, (point, record) => record.set(polynomialAt(point, regressors, values)));
    },

    /** By how much the fitted value misses the Hamilton-Jacobi-Bellman equation, at as many fresh points. */
    residuals(index, args, { values, coefficients }) {
      const regressors = args as Regressors;
      const surface = new Surface(cloud, regressors.cubics, values, coefficients);
      const fresh = sobolPoints(key, dimension, block, plan.points + index * block);
      return records(index, 1, (point, record) => {
        const z = fresh.subarray((point % block) * dimension, ((point % block) + 1) * dimension);
        const fitted = surface.at(z);
        improve(regressors, z, fitted);
        record[0] = hamiltonian.rateOfGain(0) - plan.discountRate * fitted.value;
      });
    },
  };
}

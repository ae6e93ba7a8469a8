/** The mean of the next date's fitted value, in every regime, by the best means that the model's step allows. */
import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { regimeCount } from '../../model/regimes.js';
import { targetsAt } from '../../regression/basis.js';
import { innerDraws } from '../../regression/expectation/inner-draws.js';
import { type StepRule, stepRule } from '../../regression/expectation/step-rule.js';
import type { ForwardPaths } from '../../simulate/paths/forward.js';
import { stream } from '../../simulate/random.js';
import type { FittedSteps } from './fitted-steps.js';
import { Lookahead } from './lookahead.js';
import type { TableJob } from './plan.js';
import { mayDeadEnd } from './rewards.js';
import { compileAddValues } from './table-kernels.js';

export interface Inner {
  purpose: 'boundInner' | 'trainingInner';
  paths: number;
  /** What a successor at a dead end counts for. By default it makes the mean one too. */
  deadEnd?: number;
}

/** Compiles `(sums, values, weights)`, which adds to one table another, times each path's weight and chance. */
function compileAddWeighted({ model, plan }: TableJob, workspace: Workspace, chances: number, deadEnd = -Infinity) {
  const regimes = regimeCount(model.axes);
  const parameters = { sums: 'int', values: 'int', weights: 'int' } as const;
  return compileKernel(workspace, 'addWeighted', parameters, (kernel, { sums, values, weights }) => {
    kernel.loop(0, plan.tileSize, LANES, (path) => {
      const chance = kernel.load(chances, path);
      const weight = kernel.load(weights, path).mul(chance);
      const dead = deadEnd === -Infinity ? chance.gt(0).keep(deadEnd) : weight.mul(deadEnd);
      const [to, from] = [sums, values].map((table) => targetsAt(kernel, table, regimes, path));
      kernel.unrolled(regimes * LANES, LANES, 4, (at) => {
        const value = kernel.load(from, at);
        kernel.addTo(
          to,
          at,
          mayDeadEnd(model) ? value.eq(-Infinity).select(dead, value.mul(weight)) : value.mul(weight),
        );
      });
    });
  });
}

export class Expectation {
  readonly lookahead: Lookahead;
  /** A kernel of `compileAddValues`. */
  readonly add: CompiledKernel;
  private readonly quadrature?: { rule: StepRule; addWeighted: CompiledKernel; successor: number };

  constructor(
    job: TableJob,
    private readonly paths: ForwardPaths,
    steps: FittedSteps,
    private readonly inner: Inner,
  ) {
    const { workspace } = paths;
    const rule = inner.paths > 2 ? stepRule(paths, stream(inner.purpose), inner.paths) : undefined;
    this.add = compileAddValues(job, workspace, inner.deadEnd);
    this.lookahead = new Lookahead(
      job,
      paths,
      steps,
      innerDraws(paths, inner.purpose, rule ? 2 : inner.paths),
      this.add,
    );
    this.quadrature = rule && {
      rule,
      addWeighted: compileAddWeighted(job, workspace, rule.chances, inner.deadEnd),
      successor: workspace.allocate(paths.frameDoubles),
    };
  }

  /** Fills the table `means`, and `coarse` with the same from half the successors. */
  fill(firstPath: number, date: number, state: number, means: number, coarse?: number): void {
    const { lookahead, paths, inner } = this;
    const tables = [{ innerPaths: inner.paths, values: means }];
    if (coarse !== undefined) tables.unshift({ innerPaths: inner.paths / 2, values: coarse });
    for (const { values } of tables) paths.workspace.doubles(values, lookahead.tableDoubles).fill(0);
    if (!this.quadrature) {
      lookahead.addMeans(firstPath, date, state, tables);
      return;
    }
    const { rule, addWeighted, successor } = this.quadrature;
    const chosen = rule.ruleFor(firstPath, date);
    for (const { place, weights } of rule.nodes) {
      paths.advance(state, successor, date, (k) => place(state, chosen, k));
      const values = lookahead.valueAt(date + 1, successor);
      for (const part of weights) addWeighted(part.coarse ? (coarse ?? means) : means, values, part.address + chosen);
    }
    if (coarse === undefined) return;
    this.add(means, coarse, 1);
    const half = paths.workspace.doubles(coarse, lookahead.tableDoubles);
    for (let i = 0; i < half.length; i++) half[i] *= 2;
  }
}

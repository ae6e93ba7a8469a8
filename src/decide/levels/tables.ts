/** Fills a tile's values at the points of a date's grid, [vector of paths][target][lane]. */

import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileKernel, type Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { EACH_LANE, type Int, type IntLike, LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { Expr } from '../../formula/expr.js';
import { isCertain, type Model, type Timeline } from '../../model/model.js';
import { regimeCount } from '../../model/regimes.js';
import { type Basis, targetsAt } from '../../regression/basis.js';
import { clockInputs, levelsAt, loadColumns, storeColumns } from '../../simulate/columns.js';
import { gridPoint } from './grid.js';
import { bestOwnMove, type Search, searchLevels } from './moves.js';
import { type Amounts, levelRules } from './rules.js';

/** What these kernels need of a job. */
export interface Tabled {
  model: Model;
  timeline: Timeline;
  plan: { tileSize: number };
}

const PARAMETERS = { state: 'int', values: 'int', k: 'real', located: 'int', coefficients: 'int' } as const;

const laneNumbers = (kernel: Kernel) => kernel.load(kernel.workspace.putDoubles(EACH_LANE));

/** Reads a run of vectors, [target][lane], at a target of each lane's own. */
export function laneReader(kernel: Kernel): (run: IntLike, target: Vec) => Vec {
  const lanes = laneNumbers(kernel);
  return (run, target) => kernel.gather(run, target.mul(LANES).add(lanes).toInts());
}

/**
 * Compiles `(state, values, k)`. At the `horizon` it sets each value to an amount; over a `substep` it adds the amount
 * that is earned on the way to the next date's grid.
 */
export function compileGridAmounts(job: Tabled, workspace: Workspace, amount: Expr, when: 'horizon' | 'substep') {
  const { model, timeline, plan } = job;
  const targets = regimeCount(model.axes);
  return compileKernel(workspace, when, PARAMETERS, (kernel, { state, values, k }) => {
    const check = new FiniteCheck(kernel);
    const clock = clockInputs(timeline, k);
    kernel.loop(0, targets, 1, (target) => {
      const { indices, live } = gridPoint(
        { kernel, axes: model.axes, isShared: true },
        clock.n[0].add(Number(when === 'substep')),
        target.toVec(),
      );
      kernel.loop(0, plan.tileSize, LANES, (path) => {
        const inputs = { ...clock, state: loadColumns(kernel, state, model.factors.length, plan.tileSize, path) };
        const earned = check.watch(
          live.keep(lower(kernel, [amount], { ...inputs, level: levelsAt(model.axes, indices) })[0]),
        );
        const run = targetsAt(kernel, values, targets, path);
        if (when === 'horizon') kernel.store(run, target.mul(LANES), live.select(earned, -Infinity));
        else kernel.addTo(run, target.mul(LANES), earned);
        check.settle();
      });
      check.settle();
    });
    return check.result();
  });
}

/** One date's work on a tile. */
interface Step extends Omit<Search, 'paths'> {
  job: Tabled;
  values: Int;
  stateAt(path: Int): Vec[];
  /** Writes the values of going on of one vector of paths. */
  writeOffers(path: Int, run: IntLike): void;
  stop?: Expr;
}

function stopAmount({ kernel, check, clock, job, stop }: Step, state: Vec[], indices: Vec[]): Vec {
  if (!stop) return kernel.vec(-Infinity);
  return check.watch(lower(kernel, [stop], { ...clock, state, level: levelsAt(job.model.axes, indices) })[0]);
}

/** Takes the points one at a time, each for all paths. */
function acrossPaths(step: Step): void {
  const { kernel, check, clock, rules, job, values } = step;
  const { tileSize } = job.plan;
  const targets = regimeCount(rules.axes);
  const offers = kernel.workspace.allocate(targets * tileSize);
  const parts = kernel.workspace.allocate(rules.parts.length * tileSize);
  const readLanes = laneReader(kernel);
  const eachVector = (body: (path: Int) => void) =>
    kernel.loop(0, tileSize, LANES, (path) => {
      body(path);
      check.settle();
    });
  eachVector((path) => {
    step.writeOffers(path, targetsAt(kernel, offers, targets, path));
    storeColumns(kernel, parts, lower(kernel, rules.parts, { ...clock, state: step.stateAt(path) }), tileSize, path);
  });
  kernel.loop(0, targets, 1, (target) => {
    const origin = gridPoint({ kernel, axes: rules.axes, isShared: true }, clock.n[0], target.toVec());
    const best = (path: Int) => targetsAt(kernel, kernel.at(values, target.mul(LANES)), targets, path);
    eachVector((path) => kernel.store(best(path), 0, stopAmount(step, step.stateAt(path), origin.indices)));
    const paths: Search['paths'] = (body) =>
      eachVector((path) =>
        body({
          parts: loadColumns(kernel, parts, rules.parts.length, tileSize, path),
          offerAt: (to, shared) =>
            shared
              ? kernel.load(targetsAt(kernel, kernel.at(offers, to.toInts()[0].mul(LANES)), targets, path))
              : readLanes(targetsAt(kernel, offers, targets, path), to),
          consider: (score) => kernel.store(best(path), 0, kernel.load(best(path)).max(score)),
        }),
      );
    kernel.when(origin.live, () => searchLevels({ ...step, paths }, origin));
    check.settle();
  });
}

/** Where all paths are one, the lanes take neighbouring points. That pays for a far finer grid. */
function acrossPoints(step: Step): void {
  const { kernel, check, clock, rules, job, values } = step;
  const targets = regimeCount(rules.axes);
  const [offers, best] = [kernel.workspace.allocate(targets * LANES), kernel.workspace.allocate(targets + LANES)];
  const [lanes, readLanes] = [laneNumbers(kernel), laneReader(kernel)];
  const state = step.stateAt(kernel.int(0));
  const parts = lower(kernel, rules.parts, { ...clock, state });
  step.writeOffers(kernel.int(0), offers);
  kernel.loop(0, targets, LANES, (first) => {
    const origin = gridPoint(
      { kernel, axes: rules.axes, isShared: false },
      clock.n[0],
      lanes.add(first.toVec()).min(targets - 1),
    );
    const { score } = bestOwnMove(step, origin, { parts, offerAt: (to) => readLanes(offers, to) });
    kernel.store(best, first, origin.live.select(score.max(stopAmount(step, state, origin.indices)), -Infinity));
    check.settle();
  });
  kernel.loop(0, job.plan.tileSize, LANES, (path) =>
    kernel.loop(0, targets, 1, (target) =>
      kernel.store(targetsAt(kernel, values, targets, path), target.mul(LANES), kernel.loadSplat(best, target)),
    ),
  );
}

/**
 * Compiles `(state, values, k, located, coefficients)`: the worth of the best decision at each point of a date's grid. The
 * values of going on, at the next date's grid, are read from `basis`, or without one from `values`.
 */
export function compileGridDecisions(
  job: Tabled,
  workspace: Workspace,
  amounts: Amounts & { stop?: Expr },
  basis?: Basis,
): CompiledKernel {
  const { model, timeline, plan } = job;
  const targets = regimeCount(model.axes);
  const rules = levelRules(model, amounts);
  return compileKernel(
    workspace,
    'gridDecisions',
    PARAMETERS,
    (kernel, { state, values, k, located, coefficients }) => {
      const check = new FiniteCheck(kernel);
      const stateAt = (path: Int) => loadColumns(kernel, state, model.factors.length, plan.tileSize, path);
      const clock = clockInputs(timeline, k);
      const writeOffers = (path: Int, run: IntLike) => {
        const write = (target: Int, offer: Vec) => kernel.store(run, target.mul(LANES), offer);
        const fit = basis?.read(kernel, coefficients).at({ inputs: { ...clock, state: stateAt(path) }, located, path });
        if (fit) fit.forEach(0, write);
        else
          kernel.loop(0, targets, 1, (to) =>
            write(to, kernel.load(targetsAt(kernel, values, targets, path), to.mul(LANES))),
          );
      };
      const step = { kernel, check, rules, job, values, stateAt, writeOffers, stop: amounts.stop, clock };
      (isCertain(model) ? acrossPoints : acrossPaths)(step);
      return check.result();
    },
  );
}

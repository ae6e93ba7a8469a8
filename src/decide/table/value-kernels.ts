/** The kernels that make a tile's values, [vector of paths][regime][lane]. Each returns a `FiniteCheck`. */

import { FiniteCheck } from '../../compile/finite-check.js';
import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { Row } from '../../compile/row.js';
import { type Int, LANES, type Vec } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { hasContinuous, meetsFinal, regimeCount } from '../../model/regimes.js';
import { type TileStates, targetsAt } from '../../regression/basis.js';
import { clockInputs, loadColumns } from '../../simulate/columns.js';
import { compileGridAmounts, compileGridDecisions } from '../levels/tables.js';
import { forEachAmount } from '../regimes/amounts.js';
import { better, Choices, plus, type Setting } from '../regimes/choice.js';
import { chooseMaximiser } from '../regimes/index.js';
import { FEW_REGIMES, forEachRegime, regimeReader } from '../regimes/loops.js';
import { knownRunning, moveRules, termAt, truncated } from './continuation.js';
import { basisOf, type TableJob } from './plan.js';
import { mayDeadEnd, rewardsOf } from './rewards.js';

const PARAMETERS = { state: 'int', values: 'int', k: 'real', located: 'int', coefficients: 'int' } as const;

/** What paths realised comes from main memory, so it is asked for this far ahead, or a whole row ahead. */
const PREFETCH_VECTORS = 64;

interface PathVector extends Omit<Setting, 'inputs'>, TileStates {
  values: Row;
  coefficients: Int;
}

/** Compiles `(state, values, k, located, coefficients)`, which runs `body` on each vector of a tile's paths. */
export function overPaths(
  job: TableJob,
  workspace: Workspace,
  name: string,
  body: (vector: PathVector) => void,
): CompiledKernel {
  const { model, timeline, plan } = job;
  return compileKernel(workspace, name, PARAMETERS, (kernel, { state, values, k, located, coefficients }) => {
    const check = new FiniteCheck(kernel);
    kernel.loop(0, plan.tileSize, LANES, (path) => {
      const inputs = {
        state: loadColumns(kernel, state, model.factors.length, plan.tileSize, path),
        ...clockInputs(timeline, k),
      };
      const row = new Row(kernel, targetsAt(kernel, values, regimeCount(model.axes), path));
      body({ kernel, inputs, check, path, values: row, located, coefficients });
      check.settle();
    });
    return check.result();
  });
}

/** Sets the values at the horizon. A regime outside `final` is a dead end. */
export function compileTerminal(job: TableJob, workspace: Workspace): CompiledKernel {
  const { axes } = job.model;
  const { terminal } = rewardsOf(job);
  if (hasContinuous(axes)) return compileGridAmounts(job, workspace, terminal, 'horizon');
  const ends = Array.from({ length: regimeCount(axes) }, (_, regime) => +meetsFinal(axes, regime));
  const endsTable = ends.includes(0) ? workspace.putDoubles(ends) : undefined;
  return overPaths(job, workspace, 'terminal', (vector) => {
    forEachRegime(vector.kernel, axes, vector.check, (regime, level) => {
      const mayEnd = endsTable === undefined ? undefined : vector.kernel.loadSplat(endsTable, regime).ne(0);
      const amount = termAt(vector, terminal, level);
      vector.values.set(regime, mayEnd ? mayEnd.select(amount, -Infinity) : amount);
    });
  });
}

/** Adds one simulation step's running reward, in every regime. */
export function compileRunning(job: TableJob, workspace: Workspace): CompiledKernel | undefined {
  const { running } = rewardsOf(job);
  if (!running || job.timeline.substeps === 1) return undefined;
  if (hasContinuous(job.model.axes)) return compileGridAmounts(job, workspace, running, 'substep');
  return overPaths(job, workspace, 'running', (vector) => {
    const { values } = vector;
    forEachAmount(vector, job.model.axes, running, (regime, amount) =>
      values.set(regime, values.get(regime).add(amount)),
    );
  });
}

/**
 * The dynamic programming step: in every regime, takes the decision that the fit prefers. Value iteration writes that
 * decision's fitted worth. Pathwise iteration reads what each path went on to realise, and writes what the decision
 * realises: its fitted worth plus the surprise, realised less fitted, of the regime that it chose.
 */
export function compileDecisions(job: TableJob, workspace: Workspace, iteration: 'value' | 'pathwise'): CompiledKernel {
  const { model } = job;
  const rewards = rewardsOf(job);
  const basis = basisOf(job);
  const running = knownRunning(job, rewards);
  if (hasContinuous(model.axes)) return compileGridDecisions(job, workspace, { ...rewards, running }, basis);
  const maximiser = chooseMaximiser(moveRules(job, rewards));
  const ahead = Math.max(regimeCount(model.axes), PREFETCH_VECTORS);
  return overPaths(job, workspace, 'decisions', (vector) => {
    const { kernel, check, values } = vector;
    const offers = new Choices(kernel, regimeCount(model.axes), iteration === 'pathwise' ? 1 : 0, maximiser.writtenOut);
    const fit = basis.read(kernel, vector.coefficients).at(vector);
    const levelsOf = regimeReader(kernel, model.axes, 'level');
    fit.forEach(FEW_REGIMES, (regime, fitted) => {
      const level = levelsOf(regime);
      const score = truncated(vector, job, rewards, fitted, level);
      const carried: Vec[] = offers.carries ? [values.get(regime).sub(score)] : [];
      offers.set(regime, plus({ score, carried }, running && termAt(vector, running, level)));
      check.settle();
    });
    maximiser.run(vector, offers, (regime, level, moving) => {
      const stop = rewards.stop && {
        score: termAt(vector, rewards.stop, level),
        carried: moving.carried.map(() => kernel.vec(0)),
      };
      const { score, carried } = stop ? better(moving, stop) : moving;
      if (carried.length) values.prefetch(regime.add(ahead));
      const worth = carried.length ? score.add(carried[0]) : score;
      // The surprise of a dead end is not a number, and `max` ignores it.
      values.set(regime, carried.length && mayDeadEnd(model) ? kernel.vec(-Infinity).max(worth) : worth);
    });
  });
}

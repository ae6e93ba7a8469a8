/**
 * A holder with foresight enters a regime that is a dead end on other paths, and no fair charge makes up for that. The fit
 * rules out a regime at a date if any training path met a dead end from it. The bound may do so too, but only where
 * that could have happened from every state, or the fit tells the states apart: otherwise it would rule out moves that
 * the best policy takes.
 */
import type { Workspace } from '../../compile/workspace.js';
import { basisOf, EXACT_DEAD_ENDS, type TableJob } from '../../decide/table/plan.js';
import { overPaths } from '../../decide/table/value-kernels.js';
import type { Expr } from '../../formula/expr.js';
import { inputsRead } from '../../formula/graph.js';
import type { Model } from '../../model/model.js';
import type { Arrays } from '../../stage/stage.js';

/** A factor that diffuses is almost never exactly 0, so a multiple or a power of it is not either. */
function neverVanishes(volatility: Expr, factor: number): boolean {
  const { op, kind, value, args } = volatility;
  if (volatility.isConstant) return value !== 0;
  if (op === 'input') return kind === 'state' && value === factor;
  if (op === 'mul') return args.every((arg) => neverVanishes(arg, factor));
  return op === 'exp' || (['div', 'pow', 'sqrt', 'abs'].includes(op) && neverVanishes(args[0], factor));
}

/** Whether the values that these factors can take after a step are the same from every state. */
function reachAlike({ factors, correlations }: Model, read: number[]): boolean {
  return read.every((factor) => {
    const { dynamics } = factors[factor];
    if (dynamics.kind === 'next') return !dynamics.next.reads('state');
    if (dynamics.kind === 'diffusion' || !neverVanishes(dynamics.volatility, factor)) return false;
    const ties = correlations.filter(({ first, second }) =>
      first === factor ? read.includes(second) : second === factor && read.includes(first),
    );
    // A correlation matrix whose diagonal dominates has full rank.
    return ties.reduce((total, { value }) => total + Math.abs(value), 0) < 1;
  });
}

/** A kernel of `overPaths` that sets the worth of going on to minus infinity wherever the fit does. */
export function deadEndBar(job: TableJob, workspace: Workspace, fitted: Readonly<Arrays>) {
  const { model } = job;
  if (!model.allowed?.reads('state')) return undefined;
  if (!fitted[EXACT_DEAD_ENDS]?.[0] && !reachAlike(model, inputsRead([model.allowed], 'state'))) return undefined;
  return overPaths(job, workspace, 'barDeadEnds', ({ kernel, coefficients, values, ...states }) => {
    basisOf(job)
      .read(kernel, coefficients)
      .at(states)
      .forEach(0, (regime, worth) => values.set(regime, worth.eq(-Infinity).select(worth, values.get(regime))));
  });
}

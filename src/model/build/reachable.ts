import { apply, constant, type Expr, input } from '../../formula/expr.js';
import { foldGraph, liftParts, readsMove } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import { type Axis, decisionClock, type Timeline } from '../model.js';
import {
  axisTargets,
  changeBy,
  gridIndices,
  initialRegime,
  levelAt,
  levelsAtIndices,
  meetsFinal,
  regimeCount,
  regimeOf,
} from '../regimes.js';

/** Where the regimes can be after `steps` decisions. Fewer steps than the timeline's mean that no move was left. */
export interface Reach {
  steps: number;
  regimes: number[];
}

/** Work, in visits of a known move, after which the search leaves the question to the solver: a second or two. */
const BUDGET = 4e8;
const COST_OF_JUDGING = 60;

/** A condition that reads no state, and holds wherever some state might satisfy `condition`. */
export function possibly(condition: Expr): Expr {
  const [{ canHold }] = foldGraph<{ canHold: Expr; canFail: Expr }>([condition], (node, [a, b, c]) => {
    const both = (x: Expr, y: Expr) => apply('and', x, y);
    const either = (x: Expr, y: Expr) => apply('or', x, y);
    if (!node.reads('state')) return { canHold: node, canFail: apply('not', node) };
    if (node.op === 'not') return { canHold: a.canFail, canFail: a.canHold };
    if (node.op === 'and' || node.op === 'mul')
      return { canHold: both(a.canHold, b.canHold), canFail: either(a.canFail, b.canFail) };
    if (node.op === 'or') return { canHold: either(a.canHold, b.canHold), canFail: both(a.canFail, b.canFail) };
    if (node.op !== 'if') return { canHold: constant(1), canFail: constant(1) };
    const branch = (side: 'canHold' | 'canFail') => either(both(a.canHold, b[side]), both(a.canFail, c[side]));
    return { canHold: branch('canHold'), canFail: branch('canFail') };
  });
  return canHold;
}

/** Parts a condition into what depends on time alone, and the rest, which reads those parts as `extra` inputs. */
function splitByTime(condition: Expr): { timed: Expr[]; rest: Expr } {
  const timed: Expr[] = [];
  const isTimed = (node: Expr) => !node.isConstant && !readsMove(node);
  return { rest: liftParts(condition, isTimed, (part) => input('extra', timed.push(part) - 1)), timed };
}

/** The moves open at each decision. Dates on which the condition is the same share their work. */
class Moves {
  work = 0;
  private readonly timed: ReturnType<typeof interpreter>;
  private readonly judge: ReturnType<typeof interpreter>;
  private readonly byDate = new Map<string, (regime: number) => Int32Array>();

  constructor(
    private readonly axes: Axis[],
    condition: Expr,
    private readonly timeline: Timeline,
  ) {
    const { timed, rest } = splitByTime(condition);
    [this.timed, this.judge] = [interpreter(timed), interpreter([rest])];
  }

  at(n: number): (regime: number) => Int32Array {
    const extra = this.timed(decisionClock(this.timeline, n));
    let targetsOf = this.byDate.get(String(extra));
    if (!targetsOf) {
      const known: Int32Array[] = [];
      targetsOf = (regime) => (known[regime] ??= this.targets(regime, extra));
      this.byDate.set(String(extra), targetsOf);
    }
    return targetsOf;
  }

  private targets(regime: number, extra: number[]): Int32Array {
    const { axes } = this;
    const from = gridIndices(axes, regime);
    const choices = axes.map((axis, a) => axisTargets(axis, from[a]));
    const level = levelsAtIndices(axes, from);
    const inputs = { level, toLevel: [...level], change: [...level], extra };
    const to = [...from];
    const found: number[] = [];
    const choose = (a: number) => {
      if (a === axes.length) {
        this.work += COST_OF_JUDGING;
        // A NaN counts as open, so that the run reports it.
        if (this.judge(inputs)[0] !== 0) found.push(regimeOf(axes, to));
        return;
      }
      for (const index of choices[a]) {
        to[a] = index;
        inputs.toLevel[a] = levelAt(axes[a], index);
        inputs.change[a] = changeBy(axes[a], index - from[a]);
        choose(a + 1);
      }
    };
    choose(0);
    return Int32Array.from(found);
  }
}

/** Heads for `final` without looking ahead. For most contracts that proves them feasible, at one regime a step. */
function walksToFinal(axes: Axis[], moves: Moves, steps: number): boolean {
  const distances: number[] = [];
  const distance = (regime: number) =>
    (distances[regime] ??= gridIndices(axes, regime).reduce((total, index, a) => {
      const [low, high] = axes[a].final ?? [index, index];
      return total + Math.max(0, low - index, index - high);
    }, 0));
  let regime = initialRegime(axes);
  for (let n = 0; n < steps; n++) {
    const targets = moves.at(n)(regime);
    moves.work += targets.length;
    if (targets.length === 0 || moves.work > BUDGET) return false;
    regime = targets.reduce((best, to) =>
      distance(to) < distance(best) || (to === regime && distance(to) === distance(best)) ? to : best,
    );
  }
  return meetsFinal(axes, regime);
}

/** How far the regimes get, if no sequence of moves that meet `condition` lasts to the horizon and ends in `final`. */
export function findImpasse(axes: Axis[], condition: Expr, timeline: Timeline): Reach | undefined {
  const moves = new Moves(axes, condition, timeline);
  if (walksToFinal(axes, moves, timeline.steps)) return undefined;
  const reachedAt = new Int32Array(regimeCount(axes)).fill(-1);
  let regimes = [initialRegime(axes)];
  let settledUnder: unknown;
  for (let n = 0; n < timeline.steps; n++) {
    const targetsOf = moves.at(n);
    if (targetsOf === settledUnder) continue;
    const next: number[] = [];
    for (const regime of regimes) {
      if (moves.work > BUDGET) return undefined;
      const targets = targetsOf(regime);
      moves.work += targets.length + 1;
      for (let i = 0; i < targets.length; i++) {
        if (reachedAt[targets[i]] !== n) next.push(targets[i]);
        reachedAt[targets[i]] = n;
      }
    }
    if (next.length === 0) return { steps: n, regimes };
    const isSettled = next.length === regimes.length && regimes.every((regime) => reachedAt[regime] === n);
    settledUnder = isSettled ? targetsOf : undefined;
    regimes = next;
  }
  return regimes.some((regime) => meetsFinal(axes, regime)) ? undefined : { steps: timeline.steps, regimes };
}

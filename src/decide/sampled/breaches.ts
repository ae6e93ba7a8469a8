/**
 * The constraints, as the search needs them. It judges one move at a time, and the fit knows no dead ends. So each
 * axis gets an exact table of the levels from which it can go on, and the rest must be shown never to lead to one.
 */

import { add, apply, constant, type Expr, input, mul, readTable, sub, sum } from '../../formula/expr.js';
import { axesRead, foldGraph, substitute, withArgs } from '../../formula/graph.js';
import { interpret } from '../../formula/interpret.js';
import { boundsOf } from '../../formula/interval.js';
import type { Table } from '../../formula/scalar-functions.js';
import { type Axis, clockAt, decisionClock, type Model, type Timeline } from '../../model/model.js';
import { declaredAxes } from '../../model/pipeline.js';
import { axisTargets, changeBy, levelAt } from '../../model/regimes.js';
import type { KeyPath } from '../../model/source.js';
import { canStay } from '../table/rewards.js';
import type { Breaches } from './plan.js';

/** A strict inequality that fails is breached even where its sides are equal. */
const LEAST_BREACH = 1e-9;
const MAX_TABLE_ENTRIES = 4e6;

export interface Obstacle {
  path: KeyPath;
  cause: string;
  /** No method could meet the constraints. */
  isInfeasible?: boolean;
}

interface Condition {
  formula: Expr;
  axes: number[];
}

const isCondition = (node: Expr): boolean =>
  ['lt', 'le', 'eq', 'ne', 'and', 'or', 'not'].includes(node.op) || (joinsConditions(node) && node.op !== 'and');
const joinsConditions = (node: Expr): boolean =>
  node.op === 'and' || ((node.op === 'min' || node.op === 'mul') && node.args.every(isCondition));
const conjunctsOf = (node: Expr): Expr[] => (joinsConditions(node) ? node.args.flatMap(conjunctsOf) : [node]);

/** Grows with the distance from holding, where the formula shows one, so that a search can find its way there. */
function breachOf(node: Expr, mustHold = true): Expr {
  const [a, b, c] = node.args;
  const of = (part: Expr) => breachOf(part, mustHold);
  const unlessMet = (distance: Expr) => (mustHold ? apply('if', node, 0, distance) : apply('if', node, distance, 0));
  if (node.op === 'not') return breachOf(a, !mustHold);
  if (node.op === 'if') return apply('if', a, of(b), of(c));
  if (node.op === 'or' || joinsConditions(node))
    return (node.op === 'or') === mustHold ? unlessMet(apply('min', of(a), of(b))) : add(of(a), of(b));
  const showsDistance = ['lt', 'le', mustHold ? 'eq' : 'ne'].includes(node.op);
  return unlessMet(add(showsDistance ? apply('min', apply('abs', sub(a, b)), 1e100) : 1, LEAST_BREACH));
}

function alwaysHolds(node: Expr): boolean {
  const [a, b] = node.args;
  if (joinsConditions(node)) return alwaysHolds(a) && alwaysHolds(b);
  if (node.op === 'or') return alwaysHolds(a) || alwaysHolds(b);
  if (node.op === 'if') return alwaysHolds(b) && alwaysHolds(node.args[2]);
  if (node.op !== 'le' && node.op !== 'lt') return node.isConstant && node.value !== 0;
  const [most, least] = [boundsOf(a).high, boundsOf(b).low];
  return most < least || (node.op === 'le' && most === least);
}

const readsClock = (formula: Expr) => formula.reads('t', 'n', 'k');
const readsDestinationOnly = ({ formula }: Condition) => !formula.reads('level', 'change');

/** Whether staying put meets the condition in every regime that an allowed move leads to. */
function allowsRest(condition: Condition, axes: readonly Axis[], timeline: Timeline): boolean {
  const { formula } = condition;
  if (readsDestinationOnly(condition) && !formula.reads('state') && !readsClock(formula)) return true;
  const level = axes.map((_, a) => input('level', a));
  const atRest = foldGraph<Expr>(
    substitute([formula], { level, toLevel: level, change: axes.map(() => 0) }),
    (node, args) => {
      const cancels = args[0] === args[1] && ['sub', 'lt', 'le', 'eq', 'ne'].includes(node.op);
      const vanishes = node.op === 'mul' && args.some((arg) => arg.is(0));
      return withArgs(node, cancels || vanishes ? [constant(0), constant(0)] : args);
    },
  )[0];
  const dates = Array.from({ length: readsClock(atRest) ? timeline.steps : 1 }, (_, n) => n * timeline.substeps);
  return dates.every((k) => alwaysHolds(substitute([atRest], clockAt(timeline, k))[0]));
}

/** The conditions that are tied to this one through the axes they read. */
function tiedTo(first: Condition, all: readonly Condition[]): Condition[] {
  const tied = new Set([first]);
  for (const { axes } of tied) for (const other of all) if (other.axes.some((a) => axes.includes(a))) tied.add(other);
  return [...tied];
}

/** No move leads to a dead end if staying put is always open, or if every regime is always one move away. */
function riskOfDeadEnd(tied: Condition[], model: Model, timeline: Timeline): string | undefined {
  const axes = [...new Set(tied.flatMap((condition) => condition.axes))].map((a) => model.axes[a]);
  if (tied.every(readsDestinationOnly) && axes.every(({ moves }) => moves === 'any')) return undefined;
  const ending = axes.find(({ final }) => final);
  if (ending) return `it may keep ${ending.name} from reaching its final level`;
  const rests = axes.every(canStay) && tied.every((condition) => allowsRest(condition, model.axes, timeline));
  return rests ? undefined : 'it may forbid staying put, while not every move is open';
}

/** Each level's distance, in grid steps, from the nearest that is viable. */
function distances(viable: readonly boolean[]): number[] {
  const away = viable.map((is): number => (is ? 0 : viable.length));
  for (let i = 1; i < away.length; i++) away[i] = Math.min(away[i], away[i - 1] + 1);
  for (let i = away.length - 2; i >= 0; i--) away[i] = Math.min(away[i], away[i + 1] + 1);
  return away;
}

/** [decision][level after it]: those distances. Absent if the axis cannot go on from its initial level. */
function tabulate({ axes, terms }: Model, a: number, conditions: Expr[], timeline: Timeline): number[] | undefined {
  const axis = axes[a];
  const only = (value: number) => Object.assign([], { [a]: value });
  const goesOn = (n: number, from: number, viable: boolean[]) =>
    Boolean(terms.stop) ||
    axisTargets(axis, from).some((to) => {
      if (!viable[to]) return false;
      const move = {
        level: only(levelAt(axis, from)),
        toLevel: only(levelAt(axis, to)),
        change: only(changeBy(axis, to - from)),
      };
      return conditions.every((condition) => interpret(condition, { ...decisionClock(timeline, n), ...move }) !== 0);
    });
  const [low, high] = axis.final ?? [0, axis.size];
  let viable = Array.from({ length: axis.size }, (_, index) => index >= low && index <= high);
  const rows = [distances(viable)];
  for (let n = timeline.steps - 1, isSettled = false; n > 0; n--) {
    const later = viable;
    if (!isSettled) viable = later.map((_, from) => goesOn(n, from, later));
    isSettled = !conditions.some(readsClock) && viable.every((is, index) => is === later[index]);
    rows.push(distances(viable));
  }
  return goesOn(0, axis.initial, viable) ? rows.reverse().flat() : undefined;
}

export function planBreaches(model: Model, timeline: Timeline): Breaches | Obstacle {
  const conjuncts = model.allowed ? conjunctsOf(model.allowed) : [];
  const conditions = conjuncts.map((formula): Condition => ({ formula, axes: axesRead([formula]) }));
  const shared = conditions.filter(({ formula, axes }) => axes.length !== 1 || formula.reads('state'));
  const pending = new Set(model.terms.stop ? [] : shared);
  for (const condition of pending) {
    const tied = tiedTo(condition, conditions);
    const risk = riskOfDeadEnd(tied, model, timeline);
    if (risk)
      return {
        path: ['allowed'],
        cause: `a search of sampled regimes sees no dead end ahead, and this condition could lead to one: ${risk}`,
      };
    for (const other of tied) pending.delete(other);
  }

  const own: Expr[] = [];
  let entries = 0;
  for (const [a, axis] of declaredAxes(model.axes).entries()) {
    const path = ['regimes', axis.group ?? axis.name];
    const mine = conditions.filter((condition) => condition.axes[0] === a && !shared.includes(condition));
    own.push(...mine.map(({ formula }) => breachOf(formula)));
    if (!canStay(axis)) own.push(mul(axis.size + 1, apply('eq', input('change', a), 0)));
    const mayRest =
      canStay(axis) && !axis.final && mine.every((condition) => allowsRest(condition, model.axes, timeline));
    if (mayRest) continue;
    entries += axis.size * timeline.steps;
    if (entries > MAX_TABLE_ENTRIES)
      return { path, cause: 'the constrained axes have too many levels and dates for sampled regimes' };
    const ys = tabulate(
      model,
      a,
      mine.map(({ formula }) => formula),
      timeline,
    );
    if (!ys)
      return {
        path,
        cause: `the contract is infeasible: no allowed moves take ${axis.name} to the horizon`,
        isInfeasible: true,
      };
    const table: Table = { name: `dead ends of ${axis.name}`, interpolation: 'step', xs: [...ys.keys()], ys };
    if (ys.some(Boolean)) own.push(readTable(table, add(mul(input('n'), axis.size), input('extra', a))));
  }
  return { own: sum(own), shared: sum(shared.map(({ formula }) => breachOf(formula))) };
}

/** Default features, read from the model's graph: the quantities through which the state reaches the money. */

import { apply, type Expr, input } from '../formula/expr.js';
import { foldGraph, inputsRead, readsMove, substitute, topological } from '../formula/graph.js';
import { interpret } from '../formula/interpret.js';
import { dynamicsFormulas, initialState, type Model, START_CLOCK } from '../model/model.js';
import { endsOf } from '../model/regimes.js';

/** Of a maximum over many things, only the leading few decide what happens next. */
const MAX_RANKS = 4;
const MAX_DRIVERS = 4;
const MAX_MADE_INPUTS = 32;
/** Beyond this many factors, the state itself is too much to regress on in every cell. */
export const MAX_STATE_REGRESSORS = 12;

export interface Features {
  /** Directions along which the value bends, the most important first. */
  directions: Expr[];
  regressors: Expr[];
}

/** The factors that reach the terms, directly or through the dynamics of others. */
function relevantFactors(model: Model, roots: Expr[]): number[] {
  const found = new Set(inputsRead(roots, 'state'));
  for (const factor of found) {
    for (const other of inputsRead(dynamicsFormulas(model.factors[factor].dynamics), 'state')) found.add(other);
  }
  return [...found];
}

/** The largest parts of the terms that read the state and no regime: a price, a spread, a payoff. */
export function stateParts(roots: Expr[]): Expr[] {
  const parts = topological(roots).flatMap((node) => (readsMove(node) ? node.args : []));
  return [...roots, ...parts].filter((node) => node.reads('state') && !readsMove(node));
}

/**
 * What the highest regime earns over the lowest, where the regimes cut the running reward into parts that each read
 * only some of its factors: a heat rate that depends on the load hides the spread between power and fuel.
 */
function hiddenMargin({ axes, terms: { running } }: Model): Expr[] {
  if (!running) return [];
  const factors = inputsRead([running], 'state').length;
  if (factors < 2 || stateParts([running]).some((part) => inputsRead([part], 'state').length === factors)) return [];
  const [lowest, highest] = [0, 1].map(
    (end) => substitute([running], { level: axes.map((axis) => endsOf(axis)[end]) })[0],
  );
  return [apply('sub', highest, lowest)];
}

/** Strips what only shifts, scales, caps or thresholds a quantity. */
function peeled(node: Expr): Expr {
  const varying = node.args.filter((arg) => arg.reads('state'));
  if (node.op === 'if' && varying.length > 0) return peeled(node.args[0].reads('state') ? node.args[0] : varying[0]);
  if (varying.length === 2 && ['lt', 'le'].includes(node.op)) return apply('sub', varying[0], varying[1]);
  const strips = ['add', 'sub', 'mul', 'neg', 'min', 'max', 'lt', 'le', 'not', 'and', 'or'].includes(node.op);
  const divides = node.op === 'div' && varying[0] === node.args[0];
  return varying.length === 1 && (strips || divides) ? peeled(varying[0]) : node;
}

function operandsOf(node: Expr, op: Expr['op']): Expr[] {
  const found = new Set([node]);
  for (const item of found) if (item.op === op) for (const arg of item.args) found.add(arg);
  return [...found].filter((item) => item.op !== op && item.reads('state'));
}

/** For a maximum or minimum of several things, the leading ones in order; for anything else, itself. */
function ranks(node: Expr): Expr[] {
  if (node.op !== 'max' && node.op !== 'min') return [node];
  const [wins, loses] = node.op === 'max' ? (['max', 'min'] as const) : (['min', 'max'] as const);
  const leaders: Expr[] = [];
  for (let next of operandsOf(node, node.op)) {
    for (const [rank, leader] of leaders.entries())
      [leaders[rank], next] = [apply(wins, leader, next), apply(loses, leader, next)];
    if (leaders.length < MAX_RANKS) leaders.push(next);
  }
  return leaders;
}

/** Drops formulas that are written the same as an earlier one. */
function distinct(formulas: Expr[]): Expr[] {
  const numbers = new Map<string, number>();
  const keys = foldGraph<number>(formulas, ({ op, kind, value, table }, args) => {
    const key = `${op} ${kind} ${value} ${table?.name} ${args}`;
    return numbers.get(key) ?? numbers.set(key, numbers.size).size - 1;
  });
  return formulas.filter((_, i) => keys.indexOf(keys[i]) === i);
}

/** Whether the factors differ only in name, so that their ranks say all there is to know. */
function exchangeable(model: Model, factors: number[]): boolean {
  const laws = factors.map((i) => model.factors[i].dynamics);
  const formulas = laws.flatMap(dynamicsFormulas);
  const alike =
    laws.every((law) => law.kind === laws[0].kind) && distinct(formulas).length <= formulas.length / laws.length;
  const correlations = new Set(model.correlations.map(({ value }) => value));
  const allPairs = model.correlations.length === (factors.length * (factors.length - 1)) / 2;
  return alike && (correlations.size === 0 || (correlations.size === 1 && allPairs));
}

/** The factors that matter, and the quantities made of them that the terms read. */
function driversOf(model: Model) {
  const { stop, running, switch: switching, terminal } = model.terms;
  const everyDate = [
    stop,
    running,
    switching,
    model.allowed,
    ...model.axes.map(({ continuous }) => continuous?.next),
  ].filter((term) => term !== undefined);
  const factors = relevantFactors(model, terminal ? [...everyDate, terminal] : everyDate);
  const state = factors.map((factor) => input('state', factor));
  const finalParts = terminal && terminal !== stop && Number.isFinite(model.time.horizon) ? stateParts([terminal]) : [];
  const atHorizon = { t: [model.time.horizon], n: [model.time.steps], k: [model.time.steps * model.time.substeps] };
  const parts = [...hiddenMargin(model), ...stateParts(everyDate), ...substitute(finalParts, atHorizon)];
  const candidates = distinct(parts.filter((part) => part.reads('state')).map(peeled)).filter(definedEverywhere(model));
  const [leaders = [], ...others] = candidates.slice(0, MAX_DRIVERS).map(ranks);
  const ranksSayAll = leaders.length > 1 && others.length === 0 && exchangeable(model, factors);
  return { factors, state, candidates, leaders, others, ranksSayAll };
}

/** The directions that a fit must follow. The leaders of like factors count as one, since cells on their ranks do well. */
export function effectiveDimension(model: Model): number {
  const { factors, ranksSayAll } = driversOf(model);
  return ranksSayAll ? 1 : factors.length;
}

/** The inputs of a learned basis: every factor that matters, and what the terms make of them. */
export function learnedInputs(model: Model, named: Expr[] = []): Expr[] {
  const { state, candidates } = driversOf(model);
  const made = candidates.filter((candidate) => !candidate.kind).slice(0, MAX_MADE_INPUTS);
  // A cap may hide an infinity, as in min(1 / x, 5), and factors most often stand at such a point when they start.
  const start = { ...START_CLOCK, state: initialState(model) };
  const finite = made.flatMap(ranks).filter((input) => Number.isFinite(interpret(input, start)));
  const inputs = distinct([...state, ...finite, ...named]);
  return inputs.length > 0 ? inputs : [input('t')];
}

export function defaultFeatures(model: Model): Features {
  const { factors, state, leaders, others, ranksSayAll } = driversOf(model);
  const drivers = [...leaders, ...others.map(([first]) => first)];

  const ranked = leaders.length > 1;
  const usesState = factors.length <= MAX_STATE_REGRESSORS && !ranksSayAll;
  // With one factor, a driver is that factor on the scale on which the money is linear.
  const regressors =
    factors.length === 1 && drivers.length
      ? drivers.slice(0, 1)
      : distinct([...drivers, ...(usesState || !drivers.length ? state : [])]);
  if (factors.length <= 1)
    return {
      directions: state,
      regressors: regressors.every(isSmoothAndSimple) ? regressors : distinct([...state, ...regressors]),
    };
  if (ranked) return { directions: leaders.slice(0, 3), regressors };
  // The first driver stands in for one of the factors that it reads.
  const [replaced] = inputsRead(leaders, 'state');
  const rest = factors.length <= 4 ? state.filter((factor) => factor.value !== replaced) : drivers.slice(1, 3);
  return { directions: distinct([...leaders, ...rest]), regressors };
}

function mayBeUndefined({ op, args: [, second], table }: Expr): boolean {
  if (op === 'div' || op === 'mod') return !second.isConstant;
  if (op === 'pow') return !(second.isConstant && Number.isInteger(second.value) && second.value >= 0);
  return op === 'log' || op === 'sqrt' || table?.interpolation === 'index';
}

/**
 * A feature is computed at every state and date. That is safe for a formula that the model computes there anyway, but a
 * terminal amount need make sense only at the horizon, and a branch of an `if` only where it is taken.
 */
function definedEverywhere({ terms, allowed, axes }: Model): (formula: Expr) => boolean {
  const computed = new Set(
    [terms.stop, terms.running, allowed ?? terms.switch, ...axes.map(({ continuous }) => continuous?.next)].filter(
      (term) => term !== undefined,
    ),
  );
  for (const node of computed) {
    const guards = node.op === 'if' && node.args[0].reads('state', 't', 'n', 'k');
    for (const arg of guards ? node.args.slice(0, 1) : node.args) computed.add(arg);
  }
  return (formula) =>
    foldGraph<boolean>(
      [formula],
      (node, args) => computed.has(node) || (!mayBeUndefined(node) && !args.includes(false)),
    )[0];
}

/** Such a function of one factor can stand in for it. One with kinks may be flat where the value is not. */
const isSmoothAndSimple = (formula: Expr) =>
  topological([formula]).every(
    (node) => !node.reads('state') || ['input', 'add', 'sub', 'mul', 'exp', 'neg'].includes(node.op),
  );

/**
 * A formula cannot tell apart two moves that agree in all it reads of them. A case is a class of such moves: a cost that
 * reads only `change.level` has a handful, however many levels there are.
 */
import type { Expr } from '../../../formula/expr.js';
import { inputsRead } from '../../../formula/graph.js';
import type { Axis, Model } from '../../../model/model.js';
import { axisTargets } from '../../../model/regimes.js';

const TERM_NAMES = ['running', 'switch', 'stop', 'terminal', 'allowed'] as const;
export type TermName = (typeof TERM_NAMES)[number];

export interface AxisCases {
  /** One move of each case, as grid indices. */
  moves: [from: number, to: number][];
  caseOf(from: number, to: number): number;
}

/** The cases are the product of the axes' own, with the last axis varying fastest. */
export interface Term {
  name: TermName;
  formula: Expr;
  axes: AxisCases[];
  cases: number;
  /** Where its table, [date][case], starts among those of all terms. */
  at: number;
  dates: number;
}

function axisCases(formula: Expr, axis: Axis, a: number): AxisCases {
  const [level, toLevel, change] = (['level', 'toLevel', 'change'] as const).map((kind) =>
    inputsRead([formula], kind).includes(a),
  );
  const keyOf = (from: number, to: number) => {
    if (+level + +toLevel + +change > 1) return from * axis.size + to;
    return level ? from : toLevel ? to : change ? to - from : 0;
  };
  const numbers = new Map<number, number>();
  const moves: AxisCases['moves'] = [];
  for (let from = 0; from < axis.size; from++) {
    for (const to of toLevel || change ? axisTargets(axis, from) : [from])
      if (!numbers.has(keyOf(from, to))) numbers.set(keyOf(from, to), moves.push([from, to]) - 1);
  }
  return { moves, caseOf: (from, to) => numbers.get(keyOf(from, to)) as number };
}

export function termsOf(model: Model, steps: number): Term[] {
  const terms: Term[] = [];
  for (const name of TERM_NAMES) {
    const formula = name === 'allowed' ? model.allowed : model.terms[name];
    if (!formula) continue;
    const axes = model.axes.map((axis, a) => axisCases(formula, axis, a));
    const cases = axes.reduce((count, { moves }) => count * moves.length, 1);
    terms.push({ name, formula, axes, cases, at: tablesLength(terms), dates: name === 'terminal' ? 1 : steps });
  }
  return terms;
}

export const tablesLength = (terms: readonly Term[]) => terms.reduce((sum, { dates, cases }) => sum + dates * cases, 0);

/** Whether a term's discounted amount differs from path to path. */
export const isRandom = ({ formula }: Term, { time }: Model) =>
  formula.reads('state') || time.discountRate.reads('state');

/** The moves over all regimes, at most, without listing them. */
export const moveCount = (axes: readonly Axis[]) =>
  axes.reduce((count, { moves, size }) => {
    if (Array.isArray(moves)) return count * size * moves.length;
    return count * size * (moves === 'any' ? size : (size + 1) / 2);
  }, 1);

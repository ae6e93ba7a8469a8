/** The rules of a move, as the search for the best one reads them. */
import { type Expr, input, sub } from '../../formula/expr.js';
import { inputsRead, liftParts, readsMove, substitute } from '../../formula/graph.js';
import { interpret } from '../../formula/interpret.js';
import type { Axis, Continuum, Model } from '../../model/model.js';
import {
  AIM,
  type Break,
  breaksOf,
  inLevels,
  isCurved,
  levelsOfBreak,
  magnitudeOf,
  reads,
  SEARCH_INPUTS,
} from './breaks.js';

/** A limit gives way by this share of an axis's magnitude, where rounding alone would leave no move. */
export const TOLERANCE = 2 ** -40;
/** Where an amount is curved, the moves tried are evenly spaced too: one for this many points of the grid. */
const POINTS_PER_SPACED_MOVE = 5;
const LEAST_SPACED_MOVES = 6;

/** What a move earns at once, signed to be maximised. `running` reads the levels held after it. */
export interface Amounts {
  switch?: Expr;
  running?: Expr;
}

export interface AxisRules extends Pick<Continuum, 'min' | 'max'> {
  /** Its number among all axes. */
  a: number;
  next: Expr;
  /** Levels after the move at which an amount, `allowed` or a `next` bends or jumps. */
  breaks: Expr[];
  /** The levels from which `next` is `AIM`, where the range after the move does not settle whether `next` is feasible. */
  aiming?: Expr[];
  spacedMoves: number;
  tolerance: number;
}

/** Every formula reads a move as `level` and `toLevel`, and the state only through `parts`, as `extra` inputs. */
export interface LevelRules extends Amounts {
  axes: readonly Axis[];
  continuous: AxisRules[];
  allowed?: Expr;
  parts: Expr[];
}

export const readsPath = (formula: Expr) => inputsRead([formula], 'extra').some((index) => index >= SEARCH_INPUTS);

/** A formula of the levels held, as one of the levels after the move. */
export const afterMove = (axes: readonly Axis[], formula: Expr) =>
  substitute([formula], { level: axes.map((_, a) => input('toLevel', a)) })[0];

/** Staying put is tried in any case. */
function isAtNoChange({ gap }: Break, a: number, { from, to }: Continuum, tolerance: number): boolean {
  const axesRead = [...inputsRead([gap], 'level'), ...inputsRead([gap], 'toLevel')];
  if (gap.reads('extra', 'change', 't', 'n', 'k') || axesRead.some((other) => other !== a)) return false;
  const at = (level: number, change: number) =>
    interpret(gap, { level: Array(a + 1).fill(level), toLevel: Array(a + 1).fill(level + change) });
  const isStraight = breaksOf([gap], { kind: 'toLevel', a }).length === 0 && !isCurved(gap, { kind: 'toLevel', a });
  return isStraight && [from, to].every((level) => at(level, -tolerance) * at(level, tolerance) < 0);
}

export function levelRules({ axes, allowed }: Model, amounts: Amounts): LevelRules {
  const parts: Expr[] = [];
  const prepared = (formula: Expr) =>
    liftParts(
      inLevels(axes, [formula])[0],
      (node) => node.reads('state') && !readsMove(node),
      (part) => input('extra', SEARCH_INPUTS + (parts.includes(part) ? parts.indexOf(part) : parts.push(part) - 1)),
    );
  const terms = {
    switch: amounts.switch && prepared(amounts.switch),
    running: amounts.running && prepared(afterMove(axes, amounts.running)),
    allowed: allowed && prepared(allowed),
  };
  const own = axes.flatMap(({ continuous: continuum, size }, a) => {
    if (!continuum) return [];
    const next = continuum.next ? prepared(afterMove(axes, continuum.next)) : input('toLevel', a);
    return [{ a, size, continuum, next, min: prepared(continuum.min), max: prepared(continuum.max) }];
  });
  const paid = [terms.switch, terms.running].filter((term) => term !== undefined);
  const formulas = [
    ...paid,
    ...(terms.allowed ? [terms.allowed] : []),
    ...own.flatMap(({ next, min, max }) => [next, min, max]),
  ];

  const continuous = own.map(({ a, size, continuum, next, min, max }, place): AxisRules => {
    const unknown = { kind: 'toLevel', a } as const;
    const magnitude = magnitudeOf(continuum);
    const tolerance = TOLERANCE * magnitude;
    const isKnown = (formula: Expr) =>
      !own.slice(place + 1).some((later) => reads(formula, { ...unknown, a: later.a }));
    const levelsOf = (found: Break) => levelsOfBreak(found, unknown, magnitude);
    const breaks = breaksOf(formulas, unknown).filter(
      (found) => isKnown(found.gap) && !isAtNoChange(found, a, continuum, tolerance),
    );
    const aiming = isKnown(next) ? levelsOf({ gap: sub(next, AIM), jumps: false }) : [];
    const spacedMoves = Math.max(LEAST_SPACED_MOVES, Math.ceil(size / POINTS_PER_SPACED_MOVE));
    return {
      a,
      min,
      max,
      next,
      tolerance,
      breaks: breaks.flatMap(levelsOf),
      aiming: continuum.feasible?.checksNext ? aiming : undefined,
      spacedMoves: paid.some((term) => isCurved(term, unknown)) ? spacedMoves : 0,
    };
  });
  return { axes, ...terms, continuous, parts };
}

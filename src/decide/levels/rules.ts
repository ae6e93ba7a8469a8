/** The rules of a move, as the search for the best one reads them. */
import { type Expr, input, sub } from '../../formula/expr.js';
import { inputsRead, liftParts, readsMove, substitute } from '../../formula/graph.js';
import { interpret } from '../../formula/interpret.js';
import { type Axis, type Continuum, isCertain, type Model } from '../../model/model.js';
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
/** Where an amount is curved, evenly spaced moves top up those that land on the grid, to this many times the root of its size. */
const SPACED_MOVES = 2.5;
/** A search that closes in starts from about this many points, or up to twice as many. */
const FIRST_POINTS = 4;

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
  /**
   * The times that the search halves its step along the grid; 0 if it tries every point. It closes in only where nothing
   * is random and there are several axes, whose grids could otherwise not be fine enough. A concave value loses nothing by it.
   */
  halvings: number;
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

export function levelRules(model: Model, amounts: Amounts): LevelRules {
  const { axes, allowed } = model;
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

  // A kink or a jump in an amount can make a narrow peak, which a search that closes in would miss.
  const atEnd = [model.terms.terminal, model.terms.stop].flatMap((term) => (term ? afterMove(axes, term) : []));
  const isSmooth = own.every(({ a, continuum }) =>
    breaksOf([...paid, ...atEnd], { kind: 'toLevel', a }).every((found) =>
      isAtNoChange(found, a, continuum, TOLERANCE * magnitudeOf(continuum)),
    ),
  );
  const closesIn = own.length > 1 && isCertain(model) && isSmooth;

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
    const landings = (continuum.feasible?.reach ?? 0) * size;
    const spacedMoves = Math.max(0, Math.ceil(SPACED_MOVES * Math.sqrt(size) - landings));
    return {
      a,
      min,
      max,
      next,
      tolerance,
      breaks: breaks.flatMap(levelsOf),
      aiming: continuum.feasible?.checksNext ? aiming : undefined,
      spacedMoves: paid.some((term) => isCurved(term, unknown)) ? spacedMoves : 0,
      halvings: closesIn ? Math.max(0, Math.floor(Math.log2(landings / FIRST_POINTS))) : 0,
    };
  });
  return { axes, ...terms, continuous, parts };
}

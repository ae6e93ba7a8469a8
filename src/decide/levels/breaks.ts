/** Finds in a model's graph the levels at which a formula bends or jumps. A best move often lies on one. */
import { derivative } from '../../formula/derivative.js';
import { add, apply, div, type Expr, input, sub } from '../../formula/expr.js';
import { inputsRead, substitute, topological } from '../../formula/graph.js';
import { isSlack } from '../../formula/rounding.js';
import { STEP_SLACK } from '../../formula/scalar-functions.js';
import type { Axis, Continuum } from '../../model/model.js';

/** The `extra` inputs of a search for a level: its ends, and a value to be met. Those of a caller follow. */
export const [LOW, HIGH, AIM] = [0, 1, 2].map((index) => input('extra', index));
export const SEARCH_INPUTS = 3;

/** A curve with more points than this counts as smooth. */
const MAX_CURVE_POINTS = 32;
const NEWTON_STEPS = { straight: 2, curved: 6 };
/** To either side of a jump: well above rounding, and within the slack that a comparison has. */
const NUDGE = 2 ** -48;

/** The level that is sought: that of axis number `a`, before or after the move. */
export interface Unknown {
  kind: 'level' | 'toLevel';
  a: number;
}

/** Where `gap` is zero, a formula bends or jumps. */
export interface Break {
  gap: Expr;
  jumps: boolean;
}

/** Rounding on an axis is a share of this. */
export const magnitudeOf = ({ from, to }: Continuum) => Math.max(Math.abs(from), Math.abs(to));

export const reads = (formula: Expr, { kind, a }: Unknown) =>
  formula.reads(kind) && inputsRead([formula], kind).includes(a);

const slopeOf = (formula: Expr, { kind, a }: Unknown) => derivative([formula], kind, a)[0];

/** Writes each continuous change as the difference of two levels. */
export const inLevels = (axes: readonly Axis[], formulas: readonly Expr[]) =>
  substitute(formulas, {
    change: axes.map(({ continuous }, a) => continuous && sub(input('toLevel', a), input('level', a))),
  });

function nodesReading(formulas: readonly Expr[], unknown: Unknown): Expr[] {
  const slacks = new Map(topological(formulas).flatMap((node) => (isSlack(node) ? [[node, true] as const] : [])));
  return topological(formulas, slacks).filter((node) => reads(node, unknown));
}

function breaksAt({ op, args: [x, y], table }: Expr): Break[] {
  if (op === 'abs') return [{ gap: x, jumps: false }];
  if (op === 'min' || op === 'max') return [{ gap: sub(x, y), jumps: false }];
  if (['lt', 'le', 'eq', 'ne'].includes(op)) return [{ gap: sub(x, y), jumps: true }];
  if (!table || table.xs.length > MAX_CURVE_POINTS) return [];
  const jumps = table.interpolation !== 'linear';
  return table.xs.map((at) => ({ gap: sub(x, jumps ? at - Math.abs(at) * STEP_SLACK : at), jumps }));
}

export const breaksOf = (formulas: readonly Expr[], unknown: Unknown) =>
  nodesReading(formulas, unknown).flatMap(breaksAt);

/** Whether a formula is anything but straight between its breaks. */
export const isCurved = (formula: Expr, unknown: Unknown) =>
  !slopeOf(slopeOf(formula, unknown), unknown).is(0) ||
  nodesReading([formula], unknown).some(
    ({ op, table }) => ['floor', 'ceil', 'round', 'mod'].includes(op) || (table?.xs.length ?? 0) > MAX_CURVE_POINTS,
  );

/**
 * Formulas for the levels of a break, by Newton's method from `LOW` and from `HIGH`. A jump gets a level on either side.
 * One that does not exist comes out anywhere, or as a NaN.
 */
export function levelsOfBreak({ gap, jumps }: Break, unknown: Unknown, magnitude: number): Expr[] {
  const slope = slopeOf(gap, unknown);
  if (slope.is(0)) return [];
  const step = (level: Expr) => {
    const [height, rise] = substitute([gap, slope], { [unknown.kind]: { [unknown.a]: level, length: unknown.a + 1 } });
    return sub(level, div(height, rise));
  };
  const search = (start: Expr) => {
    let level = step(start);
    for (let i = 1; i < NEWTON_STEPS[isCurved(gap, unknown) ? 'curved' : 'straight']; i++)
      level = step(apply('min', apply('max', level, LOW), HIGH));
    return level;
  };
  const roots = reads(slope, unknown) ? [LOW, HIGH].map(search) : [step(LOW)];
  return jumps ? roots.flatMap((root) => [-1, 1].map((side) => add(root, side * NUDGE * magnitude))) : roots;
}

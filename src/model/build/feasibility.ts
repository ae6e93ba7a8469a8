import { combine, type Expr } from '../../formula/expr.js';
import { LIMITS } from '../../limits.js';
import { listOf, quote, showCount, showNumber } from '../../phrases.js';
import { showStep } from '../calendar.js';
import type { Axis, Model, Time } from '../model.js';
import { changeBy, gridIndices, hasContinuous, levelAt, regimeCount } from '../regimes.js';
import { MAY_READ } from './names.js';
import { findImpasse, possibly, type Reach } from './reachable.js';
import type { Reader } from './reader.js';

/** One of the conditions that `allowed` joins with `and`. */
interface Condition {
  text: string;
  value: Expr;
}

/** Constraints that cannot all be met. */
interface Clash extends Reach {
  axes: Axis[];
  conditions: Condition[];
}

const MOST_CONDITIONS_TRIED = 8;
/** More axes have too many moves to list. The solver then finds what `allowed` rules out. */
const MOST_AXES_LISTED = 12;

const showLevel = (axis: Axis, index: number) => showNumber(levelAt(axis, index));

const showRange = (axis: Axis, [low, high]: readonly number[]) =>
  low === high ? showLevel(axis, low) : `${showLevel(axis, low)} to ${showLevel(axis, high)}`;

const extremes = (indices: number[]) => [
  indices.reduce((a, b) => Math.min(a, b)),
  indices.reduce((a, b) => Math.max(a, b)),
];

function showConstraints({ axes, conditions }: Clash): string {
  const ofAxes = axes.map((axis) => {
    const moves = Array.isArray(axis.moves)
      ? listOf(
          axis.moves.map((move) => showNumber(changeBy(axis, move))),
          'or',
        )
      : axis.moves;
    return `${axis.name} (initial ${showLevel(axis, axis.initial)}, grid ${showRange(axis, [0, axis.size - 1])}, moves ${moves})`;
  });
  return listOf([...ofAxes, ...conditions.map(({ text }) => `allowed ${quote(text)}`)]);
}

function refuseDeadEnd(reader: Reader, time: Time, clash: Clash): never {
  const { axes, regimes, steps, conditions } = clash;
  const ranges = axes.map(
    (axis, a) => `${axis.name} ${showRange(axis, extremes(regimes.map((regime) => gridIndices(axes, regime)[a])))}`,
  );
  const where = axes.length > 0 ? `, from any regime that can be reached by then (${listOf(ranges)})` : '';
  return reader.fail(
    conditions.length > 0 ? ['allowed'] : ['regimes', axes[0].group ?? axes[0].name, 'moves'],
    `the contract is infeasible: no move is left ${showStep(time, steps)}${where}. These clash: ${showConstraints(clash)}. Loosen one; staying put is a move too, and must be allowed.`,
  );
}

function refuseFinal(reader: Reader, time: Time, clash: Clash): void {
  let ends = clash.regimes.map((regime) => gridIndices(clash.axes, regime));
  const met: string[] = [];
  for (const [a, axis] of clash.axes.entries()) {
    const { final } = axis;
    if (!final) continue;
    const [low, high] = extremes(ends.map((indices) => indices[a]));
    ends = ends.filter((indices) => indices[a] >= final[0] && indices[a] <= final[1]);
    if (ends.length === 0) {
      const given = met.length > 0 ? `with ${listOf(met)}, ` : '';
      const gaps = low < final[0] && high > final[1] ? ', with a gap there' : '';
      reader.fail(
        ['regimes', axis.group ?? axis.name, 'final'],
        `the contract is infeasible: ${axis.name} must end at ${showRange(axis, final)} ${showStep(time, clash.steps)}, but ${given}${showCount(clash.steps)} decisions can reach only ${showRange(axis, [low, high])}${gaps}. ` +
          `That clashes with ${showConstraints(clash)}. Change final, loosen one of these, or allow more time.`,
      );
    }
    met.push(`${axis.name} ending at ${showRange(axis, final)}`);
  }
}

function findClash(time: Time, axes: Axis[], conditions: Condition[]): Clash | undefined {
  // With no horizon, a walk that outlasts the number of regimes has found a cycle.
  const steps = Number.isFinite(time.steps) ? time.steps : regimeCount(axes) + 1;
  const condition = combine('and', [1, ...conditions.map(({ value }) => possibly(value))]);
  const reach = findImpasse(axes, condition, { ...time, steps });
  return reach && { ...reach, axes, conditions };
}

/** Names only those conditions of `allowed` that narrow what can be reached. */
function clashUnderAllowed(reader: Reader, { time, axes }: Model): Clash | undefined {
  const conditions = reader.scope.conjuncts(['allowed'], MAY_READ.move);
  let clash = findClash(time, axes, conditions);
  for (const spare of conditions.slice(0, MOST_CONDITIONS_TRIED)) {
    if (!clash || (clash.conditions.length === 1 && clash.steps < time.steps)) break;
    const without = findClash(
      time,
      axes,
      clash.conditions.filter((other) => other !== spare),
    );
    if (without?.steps === clash.steps && without.regimes.length === clash.regimes.length) clash = without;
  }
  return clash;
}

/** But for `allowed` the axes are independent, so each can be searched alone, however large their product. */
function clashOnOneAxis({ time, axes }: Model): Clash | undefined {
  const constrained = axes.filter((axis) => !axis.continuous && (axis.final || Array.isArray(axis.moves)));
  return constrained.map((axis) => findClash(time, [axis], [])).find((clash) => clash);
}

/** Refuses a contract that no sequence of decisions can fulfil, whatever the factors do. */
export function checkFeasibility(reader: Reader, model: Model): void {
  // A holder who may stop always has a way out.
  if (model.terms.stop) return;
  // Continuous axes, and what `allowed` asks of them, are checked when their grids are laid.
  const isDiscrete = model.allowed && !hasContinuous(model.axes);
  const isListable = regimeCount(model.axes) <= LIMITS.regimes && model.axes.length <= MOST_AXES_LISTED;
  const clash = (isDiscrete && isListable ? clashUnderAllowed(reader, model) : undefined) ?? clashOnOneAxis(model);
  if (!clash) return;
  if (clash.steps < model.time.steps) refuseDeadEnd(reader, model.time, clash);
  refuseFinal(reader, model.time, clash);
}

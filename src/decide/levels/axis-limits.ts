/** The limits of one continuous axis on plain numbers. What other continuous axes and `allowed` leave in doubt counts as open. */

import { constant, type Expr, input } from '../../formula/expr.js';
import { inputsRead, liftParts, readsMove, substitute } from '../../formula/graph.js';
import { interpreter } from '../../formula/interpret.js';
import { possibly } from '../../model/build/reachable.js';
import { type Continuum, decisionClock, type Model, type Timeline } from '../../model/model.js';
import { moveInputs, targetsFrom } from '../../model/moves.js';
import { discretePart, endsOf, regimeCount } from '../../model/regimes.js';
import { checkFinite } from '../../simulate/fault.js';
import { breaksOf, inLevels, levelsOfBreak, magnitudeOf, reads } from './breaks.js';
import { type Range, type Ranges, rangeInterpreter, stateBounds } from './state-bounds.js';

/** A move of the discrete axes, to one of their regimes. */
export type DiscreteMove = ReturnType<typeof moveInputs> & { regime: number };

export class AxisLimits {
  readonly continuum: Continuum;
  readonly magnitude: number;
  /** By regime of the discrete axes. */
  readonly moves: DiscreteMove[][];
  /** Whether `next` reads another continuous axis. */
  readonly isFed: boolean;
  private readonly states?: Range[][];
  private readonly ranges: Record<'change' | 'next', (inputs: Ranges) => Range[]>;
  private readonly formulas: Record<
    'change' | 'within' | 'timed' | 'allowed' | 'breaks' | 'jumps',
    ReturnType<typeof interpreter>
  >;

  constructor(
    readonly model: Model,
    readonly timeline: Timeline,
    readonly a: number,
  ) {
    const { axes } = model;
    this.continuum = axes[a].continuous as Continuum;
    this.magnitude = magnitudeOf(this.continuum);
    const discrete = discretePart(axes);
    this.moves = Array.from({ length: regimeCount(discrete) }, (_, from) =>
      targetsFrom(discrete, from).map((regime) => ({ regime, ...moveInputs(discrete, from, regime) })),
    );
    const { within, next = input('level', a) } = this.continuum;
    const isOther = (other: number) => other !== a && axes[other].continuous !== undefined;
    this.isFed = inputsRead([next], 'level').some(isOther);
    if (next.reads('state')) this.states = stateBounds(model, timeline);

    const [min, max, condition] = inLevels(axes, [
      this.continuum.min,
      this.continuum.max,
      model.allowed ?? constant(1),
    ]);
    const doubts = axes.map((_, other) => (isOther(other) ? input('state') : undefined));
    const inDoubt = (formulas: Expr[]) => substitute(formulas, { level: doubts, toLevel: doubts });
    const allowed = possibly(inDoubt([condition])[0]);
    const levelsOfBreaks = (formulas: Expr[], kind: 'level' | 'toLevel') =>
      breaksOf(formulas, { kind, a })
        .filter(({ gap }) => !gap.reads('state') && (kind === 'toLevel' || !reads(gap, { kind: 'toLevel', a })))
        .flatMap((found) => levelsOfBreak(found, { kind, a }, this.magnitude));
    const timed: Expr[] = [];
    const isTimed = (node: Expr) => !node.isConstant && !readsMove(node) && !node.reads('state');
    for (const formula of [min, max, allowed, next, ...within])
      liftParts(formula, isTimed, (part) => timed[timed.push(part) - 1]);
    this.ranges = {
      change: this.evaluator([min, max], inDoubt([min, max])),
      next: this.evaluator([next], inDoubt([next])),
    };
    this.formulas = {
      change: interpreter([min, max]),
      within: interpreter(within),
      timed: interpreter(timed),
      allowed: interpreter([allowed]),
      breaks: interpreter(levelsOfBreaks([allowed], 'toLevel')),
      jumps: interpreter(levelsOfBreaks([...inDoubt([min, max]), allowed], 'level')),
    };
  }

  /** Equal on dates whose limits are the same. */
  key(n: number): string {
    return `${this.formulas.timed(this.clock(n))} ${this.states?.[n]}`;
  }

  /** The limits on the level after the move. They may cross. */
  within(n: number): Range {
    const { from, to, within } = this.continuum;
    const [low, high] = this.formulas.within(this.clock(n));
    if (!Number.isFinite(low + high))
      for (const end of within) checkFinite(this.model, this.place('within'), end, this.clock(n));
    return [Math.max(low, from), Math.min(high, to)];
  }

  /** The range of changes that are open, if any is, while every other continuous axis rests at its initial level. */
  changes(n: number, move: DiscreteMove, level: number): Range[] {
    const resting = (levels: number[]) =>
      this.model.axes.map(({ continuous, initial }, a) => (continuous ? initial : levels[a]));
    const [min, max] = this.formulas.change(
      this.inputs(n, { ...move, level: resting(move.level), toLevel: resting(move.toLevel) }, level, level),
    );
    const levels = min <= max ? this.accepted(n, move, level, [level + min, level + max]) : [];
    return levels.length > 0 ? [[Math.min(...levels) - level, Math.max(...levels) - level]] : [];
  }

  /** The levels that `change` lets a move reach. */
  window(n: number, move: DiscreteMove, level: number): Range {
    const inputs = this.inputs(n, move, level, level);
    const [[min], [, max]] = this.ranges.change(inputs);
    if (Number.isNaN(min + max))
      for (const end of ['min', 'max'] as const)
        checkFinite(this.model, this.place(`change.${end}`), this.continuum[end], inputs);
    return [level + min, level + max];
  }

  /** Some levels that `allowed` accepts within a range: if it accepts any between two of the `wanted`, one of those is among them. */
  accepted(n: number, move: DiscreteMove, level: number, [low, high]: Range, wanted: readonly number[] = []): number[] {
    const inputs = this.inputs(n, move, level, level, [low, high]);
    const tried = [
      low,
      high,
      ...[level, ...wanted, ...this.formulas.breaks(inputs)].filter((x) => x > low && x < high),
    ];
    if (!this.model.allowed) return tried;
    return tried.filter((to) => {
      inputs.toLevel[this.a] = to;
      return this.formulas.allowed(inputs)[0] !== 0;
    });
  }

  /** Levels on both sides of each place where the limits on a move jump. */
  jumps(n: number, move: DiscreteMove): number[] {
    const { from, to } = this.continuum;
    return this.formulas.jumps(this.inputs(n, move, from, from, [from, to]));
  }

  /** The range of the level at the next decision, over all states. */
  next(n: number, move: DiscreteMove, level: number): Range {
    const inputs = this.inputs(n, { ...move, level: move.toLevel }, level, level);
    const { next } = this.continuum;
    if (!next) return [level, level];
    const [range] = this.ranges.next({ ...inputs, state: this.states?.[n] });
    if (range.some(Number.isNaN))
      checkFinite(this.model, this.place('next'), next, { ...inputs, state: this.states?.[n].map(([low]) => low) });
    return range;
  }

  private place(key: string): string {
    return `regimes.${this.model.axes[this.a].name}.${key}`;
  }

  private clock(n: number) {
    return decisionClock(this.timeline, n);
  }

  inputs(n: number, move: DiscreteMove, level: number, toLevel: number, extra: readonly number[] = []) {
    const { t, k } = this.clock(n);
    const { a } = this;
    return {
      t,
      n: [n],
      k,
      extra,
      change: move.change,
      level: move.level.with(a, level),
      toLevel: move.toLevel.with(a, toLevel),
    };
  }

  /** `doubted` are the same formulas, which read the state wherever one of their inputs is in doubt. */
  private evaluator(formulas: Expr[], doubted: Expr[]): (inputs: Ranges) => Range[] {
    if (!doubted.some((formula) => formula.reads('state'))) {
      const evaluate = interpreter(formulas);
      return (inputs) => evaluate(inputs as Record<string, number[]>).map((value) => [value, value]);
    }
    const evaluate = rangeInterpreter(formulas);
    const widened = (levels: Ranges['level']) =>
      levels?.map((level, other) => {
        const axis = this.model.axes[other];
        return other !== this.a && axis.continuous ? endsOf(axis) : level;
      });
    return (inputs) => evaluate({ ...inputs, level: widened(inputs.level), toLevel: widened(inputs.toLevel) });
  }
}

import type { FiniteCheck } from '../../compile/finite-check.js';
import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { Row } from '../../compile/row.js';
import { type Int, type IntLike, LANES, type Mask, type Vec, type VecLike } from '../../compile/values.js';
import type { Expr } from '../../formula/expr.js';
import type { Bindings } from '../../formula/graph.js';
import type { Axis } from '../../model/model.js';

/** What ending up in a regime is worth: a `score` to maximise, and values that follow the winner. */
export interface Choice {
  score: Vec;
  carried: Vec[];
}

export function choose(takeChallenger: Mask, holder: Choice, challenger: Choice): Choice {
  return {
    score: holder.score.max(challenger.score),
    carried: holder.carried.map((held, i) => takeChallenger.select(challenger.carried[i], held)),
  };
}

/** The holder wins a tie. */
export const better = (holder: Choice, challenger: Choice) =>
  choose(challenger.score.gt(holder.score), holder, challenger);

export const plus = (choice: Choice, amount: Vec | undefined): Choice =>
  amount ? { ...choice, score: choice.score.add(amount) } : choice;

export const onlyWhere = (possible: Mask | undefined, choice: Choice): Choice =>
  possible ? { ...choice, score: possible.select(choice.score, -Infinity) } : choice;

export const impossible = (kernel: Kernel, carries: number): Choice => ({
  score: kernel.vec(-Infinity),
  carried: Array.from({ length: carries }, () => kernel.vec(0)),
});

/** A choice that a loop improves. */
export function choiceVariable(kernel: Kernel, carries: number) {
  const [score, ...carried] = [-Infinity, ...Array<number>(carries).fill(0)].map((initial) => kernel.variable(initial));
  return {
    get: (): Choice => ({ score: score.get(), carried: carried.map((value) => value.get()) }),
    set(choice: Choice) {
      score.set(choice.score);
      for (const [i, value] of carried.entries()) value.set(choice.carried[i]);
    },
  };
}

/** One choice for each regime. */
export class Choices {
  private readonly rows: Row[];

  constructor(
    kernel: Kernel,
    regimes: number,
    readonly carries: number,
    inRegisters = false,
  ) {
    const newRow = () => new Row(kernel, inRegisters ? undefined : kernel.workspace.allocate(regimes * LANES));
    this.rows = Array.from({ length: 1 + carries }, newRow);
  }

  get(regime: IntLike): Choice {
    const [score, ...carried] = this.rows.map((row) => row.get(regime));
    return { score, carried };
  }

  set(regime: IntLike, { score, carried }: Choice): void {
    for (const [i, value] of [score, ...carried].entries()) this.rows[i].set(regime, value);
  }
}

/** The rules of moving between regimes. */
export interface MoveRules {
  axes: readonly Axis[];
  switch?: Expr;
  allowed?: Expr;
}

/** A vector of paths at one date, inside a kernel. */
export interface Setting {
  kernel: Kernel;
  /** The state and the clock. */
  inputs: Bindings<VecLike>;
  check: FiniteCheck;
}

/** For every regime, finds the best of its moves into `offers`, and hands it to `emit`. A dead end scores minus infinity. */
export interface Maximiser {
  kind: 'stencil' | 'sweep' | 'search';
  /** Whether it reads `offers` at constant indices only, so that they can live in registers. */
  writtenOut: boolean;
  /** Moves tried for each regime, roughly. */
  movesPerRegime: number;
  run(setting: Setting, offers: Choices, emit: (regime: Int, levels: VecLike[], best: Choice) => void): void;
}

export interface Move {
  level: VecLike[];
  toLevel: VecLike[];
  change: VecLike[];
  /** Where the regime changes, so that `switch` is paid. */
  changes: boolean | Mask;
  /** Where the move stays on the grid; absent if everywhere. */
  available?: Mask;
}

export const both = (a: Mask | undefined, b: Mask | undefined) => (a && b ? a.and(b) : (a ?? b));

/** Adds `switch` to the offer, and rules it out where the move is not allowed. `switch` need be finite only where it is paid. */
export function afterMove({ kernel, inputs, check }: Setting, rules: MoveRules, move: Move, offer: Choice): Choice {
  const { level, toLevel, change, changes, available } = move;
  const ofMove = (formula: Expr) => lower(kernel, [formula], { ...inputs, level, toLevel, change })[0];
  const masked = (where: Mask | undefined, value: Vec) => check.watch(where ? where.keep(value) : value);
  const possible = both(available, rules.allowed && masked(available, ofMove(rules.allowed)).ne(0));
  if (!rules.switch || changes === false) return onlyWhere(possible, offer);
  const paid = masked(both(possible, changes === true ? undefined : changes), ofMove(rules.switch));
  return onlyWhere(possible, plus(offer, paid));
}

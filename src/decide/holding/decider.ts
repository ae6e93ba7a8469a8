/** The decision rule, for training and for the fitted policy alike: stop, or make the best move and hold it. */

import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import type { SwitchyardError } from '../../errors.js';
import { apply, combine, constant, type Expr, input, mul } from '../../formula/expr.js';
import { type Dated, type Model, objectiveSign } from '../../model/model.js';
import { targetsFrom } from '../../model/moves.js';
import { declaredAxes } from '../../model/pipeline.js';
import { regimeStrides } from '../../model/regimes.js';
import { Columns, changeVec, loadPoints } from '../../simulate/columns.js';
import type { Range } from '../../simulate/reach.js';
import type { DecisionTile } from '../../stage/policy.js';
import { blame, type Row, type Suspects } from './blame.js';
import type { HoldColumns } from './hold.js';

/** What a method's paper makes of `next`, its fit of what follows a decision. */
export interface Holding {
  /** The worth of holding each point's regime from simulation step `k` to the next decision, under the best controls. */
  hold(k: number, next: Float64Array): void;
  /** Whether a regime is a dead end. */
  rulesOut?(next: Float64Array, regime: number): boolean;
  /** The worth of going on is truncated to this. */
  bounds?(step: number): Range;
  /** Where `check` looks for the cause of a NaN, beside the model's terms. */
  suspects?(): Suspects;
}

/** What a move adds, to be maximised: -∞ where it is not allowed. */
function moveGain(model: Model): Expr {
  const changes = combine('or', [0, ...declaredAxes(model.axes).map((_, a) => apply('ne', input('change', a), 0))]);
  const paid = apply('if', changes, mul(model.terms.switch ?? 0, objectiveSign(model)), 0);
  return apply('if', model.allowed ?? 1, paid, -Infinity);
}

/** What holding each regime is worth, kept while one tile of states is decided in one regime after another. */
export type HeldRegimes = Map<number, Float64Array>;

export class Decider {
  private readonly holding: Holding;
  private terminal?: CompiledKernel;
  private readonly gain: CompiledKernel;
  private readonly stopAmount?: CompiledKernel;
  private readonly strides: number[];
  private readonly targets: number[][] = [];
  /** Each point's regime number, and that of the move under trial, or -1. */
  private readonly from: Int32Array;
  private readonly to: Int32Array;
  /** The move under trial: its regimes, its gain, and the value and then the controls of holding it. */
  private readonly trial: Record<'regime' | 'amount' | 'held', Float64Array>;
  private readonly columns: Record<'state' | 'regime' | 'nextRegime' | 'control', Columns>;
  private readonly stop: Float64Array;
  /** The tile's values, with the model's own sign. */
  readonly value: Float64Array;

  constructor(
    private readonly job: Dated,
    private readonly workspace: Workspace,
    private readonly tile: DecisionTile,
    compileHolding: (columns: HoldColumns) => Holding,
  ) {
    const { model } = job;
    const { size } = tile;
    const [axes, controls] = [model.axes.length, model.controls.length];
    const [regime, amount, held] = [axes, 1, 1 + controls].map((count) => workspace.reserve(count * size));
    const [value, control] = [held.byteOffset, held.byteOffset + 8 * size];
    this.trial = { regime, amount, held };
    this.holding = compileHolding({ size, state: tile.state, regime: regime.byteOffset, value, control });
    this.gain = this.compileAmount(moveGain(model), amount);
    this.stopAmount = model.terms.stop && this.compileAmount(mul(model.terms.stop, objectiveSign(model)), amount);
    this.strides = regimeStrides(model.axes);
    this.from = new Int32Array(size);
    this.to = new Int32Array(size);
    this.stop = workspace.doubles(tile.stop, size);
    this.value = workspace.doubles(tile.value, size);
    this.columns = {
      state: new Columns(workspace, model.factors.length, size, tile.state),
      regime: new Columns(workspace, axes, size, tile.regime),
      nextRegime: new Columns(workspace, axes, size, tile.nextRegime),
      control: new Columns(workspace, controls, size, tile.control),
    };
  }

  /**
   * Fills the tile's outputs, or at the horizon only its values. `next` is the fit of `step + 1`. With `known`, every
   * point must be in the same regime.
   */
  decide(step: number, next: Float64Array, known?: HeldRegimes): void {
    const { model, timeline } = this.job;
    const k = step * timeline.substeps;
    if (step === timeline.steps) {
      this.terminal ??= this.compileAmount(model.terms.terminal ?? constant(0), this.value);
      this.terminal(k);
      return;
    }
    if (model.axes.length > 0 || model.allowed || this.holding.rulesOut?.(next, 0)) this.tryMoves(k, next, known);
    else this.holdOn(k, next);
    this.finish(step, k);
  }

  /** With no move to choose, there is nothing to compare. */
  private holdOn(k: number, next: Float64Array): void {
    const { value } = this;
    const { held } = this.trial;
    this.holding.hold(k, next);
    this.columns.control.all.set(held.subarray(value.length));
    for (let point = 0; point < value.length; point++)
      value[point] = Number.isFinite(held[point]) ? held[point] : Number.NaN;
  }

  private tryMoves(k: number, next: Float64Array, known?: HeldRegimes): void {
    const moves = this.begin();
    for (let move = 0; move < moves; move++) {
      if (!this.propose(move, k, next)) continue;
      const held = known?.get(this.to[0]);
      if (!held) this.holding.hold(k, next);
      if (!held) known?.set(this.to[0], this.trial.held.slice());
      this.keepBetter(held ?? this.trial.held);
    }
  }

  /** Throws if a point was decided to no finite value and is no dead end, unless it is `excused`: its value is then NaN. */
  check(step: number, excused?: (point: number) => boolean): void {
    const { value, job } = this;
    const deadEnd = step < job.timeline.steps ? -objectiveSign(job.model) * Infinity : undefined;
    for (let point = 0; point < value.length; point++) {
      if (Number.isFinite(value[point]) || value[point] === deadEnd) continue;
      value[point] = Number.NaN;
      if (!excused?.(point)) throw this.blame(step, point);
    }
  }

  blame(step: number, point: number, decided = true): SwitchyardError {
    const row = Object.fromEntries(Object.entries(this.columns).map(([name, own]) => [name, own.row(point)])) as Row;
    return blame(this.job, this.holding.suspects?.() ?? { next: [], nodes: [], note: '' }, step, row, decided);
  }

  /** Compiles `(k)`, which writes a formula of the tile's points, and of their moves on trial, to `out`. */
  private compileAmount(formula: Expr, out: Float64Array): CompiledKernel {
    const { job, tile } = this;
    const { axes } = job.model;
    return compileKernel(this.workspace, 'amount', { k: 'real' }, (kernel, { k }) =>
      kernel.loop(0, tile.size, LANES, (point) => {
        const from = loadPoints(kernel, job, tile, k, point);
        const to = loadPoints(kernel, job, { ...tile, regime: this.trial.regime.byteOffset }, k, point);
        const change = axes.map((axis, a) => changeVec(axis, to.indices[a].sub(from.indices[a])));
        kernel.store(
          out.byteOffset,
          point,
          lower(kernel, [formula], { ...from.here, toLevel: to.here.level, change })[0],
        );
      }),
    );
  }

  /** Starts every point at a dead end, and returns the most moves that any of them has. */
  private begin(): number {
    const { from, strides, targets, columns } = this;
    const { axes, controls } = this.job.model;
    const { size } = this.tile;
    this.value.fill(-Infinity);
    columns.nextRegime.all.set(columns.regime.all);
    for (const [c, { min }] of controls.entries()) columns.control.each[c].fill(min);
    let moves = 0;
    for (let point = 0; point < size; point++) {
      let regime = 0;
      for (let a = 0; a < axes.length; a++) regime += columns.regime.each[a][point] * strides[a];
      from[point] = regime;
      targets[regime] ??= targetsFrom(axes, regime);
      moves = Math.max(moves, targets[regime].length);
    }
    return moves;
  }

  /** Puts each point's move of this number on trial, and returns whether any of them can be made. */
  private propose(move: number, k: number, next: Float64Array): boolean {
    const { from, to, strides, targets, trial } = this;
    const { axes } = this.job.model;
    const { size } = this.tile;
    for (let point = 0; point < size; point++) {
      const own = targets[from[point]];
      const target = move < own.length ? own[move] : from[point];
      to[point] = move < own.length && !this.holding.rulesOut?.(next, target) ? target : -1;
      for (let a = 0; a < axes.length; a++) trial.regime[a * size + point] = ((target / strides[a]) | 0) % axes[a].size;
    }
    this.gain(k);
    for (let point = 0; point < size; point++) if (to[point] >= 0 && trial.amount[point] !== -Infinity) return true;
    return false;
  }

  /** The first NaN is kept with its move and controls, so that an error can name them. */
  private keepBetter(held: Float64Array): void {
    const { to, trial, value } = this;
    const [control, nextRegime] = [this.columns.control.all, this.columns.nextRegime.all];
    const { size } = this.tile;
    for (let point = 0; point < size; point++) {
      if (to[point] < 0 || trial.amount[point] === -Infinity) continue;
      // Only a lack of moves may pass for a dead end: an infinite amount is a fault.
      const total = trial.amount[point] + held[point];
      const worth = Number.isFinite(total) ? total : Number.NaN;
      if (worth <= value[point] || Number.isNaN(value[point])) continue;
      value[point] = worth;
      for (let at = point; at < control.length; at += size) control[at] = held[size + at];
      for (let at = point; at < nextRegime.length; at += size) nextRegime[at] = trial.regime[at];
    }
  }

  /** Truncates, weighs stopping, and gives the value the model's own sign. */
  private finish(step: number, k: number): void {
    const { value, stop } = this;
    const [regime, nextRegime] = [this.columns.regime.all, this.columns.nextRegime.all];
    const { amount } = this.trial;
    const { size } = this.tile;
    const [low, high] = this.holding.bounds?.(step) ?? [-Infinity, Infinity];
    const sign = objectiveSign(this.job.model);
    this.stopAmount?.(k);
    for (let point = 0; point < size; point++) {
      const goingOn = value[point] === -Infinity ? -Infinity : Math.min(Math.max(value[point], low), high);
      const best = this.stopAmount ? Math.max(amount[point], goingOn) : goingOn;
      stop[point] = best > goingOn ? 1 : 0;
      value[point] = best === 0 ? 0 : sign * best;
      if (best > goingOn) for (let at = point; at < regime.length; at += size) nextRegime[at] = regime[at];
    }
  }
}

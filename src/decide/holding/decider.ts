/** The decision rule, for training and for the fitted policy alike: stop, or make the best move and hold it. */

import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { apply, combine, constant, type Expr, input, mul } from '../../formula/expr.js';
import type { Dated } from '../../model/model.js';
import { type Model, objectiveSign } from '../../model/model.js';
import { targetsFrom } from '../../model/moves.js';
import { declaredAxes } from '../../model/pipeline.js';
import { regimeStrides } from '../../model/regimes.js';
import { changeVec, clockInputs, levelVec, loadColumns } from '../../simulate/columns.js';
import type { Range } from '../../simulate/reach.js';
import type { DecisionTile } from '../../stage/policy.js';

/** Columns of `size` doubles. The first two are read, and the last two written. */
export interface HoldColumns {
  size: number;
  state: number;
  /** Grid indices. */
  regime: number;
  /** To be maximised. */
  value: number;
  control: number;
}

/** How a decision reads a fit of the next date's value, whatever its basis. `Fitted` is that fit, as its method keeps it. */
export interface Holding<Fitted> {
  /** The worth of holding each point's regime from simulation step `k` to the next decision, under the best controls. */
  hold(k: number, next: Fitted): void;
  /** Whether a regime is a dead end. */
  rulesOut?(next: Fitted, regime: number): boolean;
  /** The worth of going on is truncated to this. */
  bounds?(step: number): Range;
}

/** What a move adds, to be maximised: -∞ where it is not allowed. */
function moveGain(model: Model): Expr {
  const changes = combine('or', [0, ...declaredAxes(model.axes).map((_, a) => apply('ne', input('change', a), 0))]);
  const paid = apply('if', changes, mul(model.terms.switch ?? 0, objectiveSign(model)), 0);
  return apply('if', model.allowed ?? 1, paid, -Infinity);
}

/** Compiles `(k)`, which writes a formula of the tile's points, and of their moves to the regimes at `target`, to `out`. */
function compileAmount(
  job: Dated,
  workspace: Workspace,
  tile: DecisionTile,
  formula: Expr,
  target: number,
  out: number,
) {
  const { factors, axes } = job.model;
  return compileKernel(workspace, 'amount', { k: 'real' }, (kernel, { k }) =>
    kernel.loop(0, tile.size, LANES, (point) => {
      const [from, to] = [tile.regime, target].map((base) => loadColumns(kernel, base, axes.length, tile.size, point));
      const [amount] = lower(kernel, [formula], {
        ...clockInputs(job.timeline, k),
        state: loadColumns(kernel, tile.state, factors.length, tile.size, point),
        level: axes.map((axis, a) => levelVec(axis, from[a])),
        toLevel: axes.map((axis, a) => levelVec(axis, to[a])),
        change: axes.map((axis, a) => changeVec(axis, to[a].sub(from[a]))),
      });
      kernel.store(out, point, amount);
    }),
  );
}

/** What holding each regime is worth, kept while one tile of states is decided in one regime after another. */
export type HeldRegimes = Map<number, Float64Array>;

export class Decider<Fitted> {
  private readonly holding: Holding<Fitted>;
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
  private readonly columns: Record<'regime' | 'nextRegime' | 'stop' | 'control' | 'value', Float64Array>;

  constructor(
    readonly job: Dated,
    readonly workspace: Workspace,
    readonly tile: DecisionTile,
    compileHolding: (columns: HoldColumns) => Holding<Fitted>,
  ) {
    const { model } = job;
    const { size } = tile;
    const [axes, controls] = [model.axes.length, model.controls.length];
    const [regime, amount, value] = [axes, 1, 1 + controls].map((count) => workspace.allocate(count * size));
    const view = (address: number, count = 1) => workspace.doubles(address, count * size);
    const compiled = (formula: Expr) => compileAmount(job, workspace, tile, formula, regime, amount);
    this.holding = compileHolding({ size, state: tile.state, regime, value, control: value + 8 * size });
    this.gain = compiled(moveGain(model));
    this.stopAmount = model.terms.stop && compiled(mul(model.terms.stop, objectiveSign(model)));
    this.strides = regimeStrides(model.axes);
    this.from = new Int32Array(size);
    this.to = new Int32Array(size);
    this.trial = { regime: view(regime, axes), amount: view(amount), held: view(value, 1 + controls) };
    this.columns = {
      regime: view(tile.regime, axes),
      nextRegime: view(tile.nextRegime, axes),
      stop: view(tile.stop),
      control: view(tile.control, controls),
      value: view(tile.value),
    };
  }

  /** Fills the tile's outputs. `next` is the fit of `step + 1`. With `known`, every point must be in the same regime. */
  decide(step: number, next: Fitted, known?: HeldRegimes): void {
    const k = step * this.job.timeline.substeps;
    const moves = this.begin();
    for (let move = 0; move < moves; move++) {
      if (!this.propose(move, k, next)) continue;
      const held = known?.get(this.to[0]);
      if (!held) this.holding.hold(k, next);
      if (!held) known?.set(this.to[0], this.trial.held.slice());
      this.keepBetter(held ?? this.trial.held);
    }
    this.finish(step, k);
  }

  /** Fills the tile's values at the horizon. */
  payTerminal(): void {
    const { job, workspace, tile } = this;
    this.terminal ??= compileAmount(
      job,
      workspace,
      tile,
      job.model.terms.terminal ?? constant(0),
      tile.regime,
      tile.value,
    );
    this.terminal(job.timeline.steps * job.timeline.substeps);
  }

  /** Starts every point at a dead end, and returns the most moves that any of them has. */
  private begin(): number {
    const { from, strides, targets, columns } = this;
    const { axes, controls } = this.job.model;
    const { size } = this.tile;
    columns.value.fill(-Infinity);
    columns.nextRegime.set(columns.regime);
    for (const [c, { min }] of controls.entries()) columns.control.fill(min, c * size, (c + 1) * size);
    let moves = 0;
    for (let point = 0; point < size; point++) {
      let regime = 0;
      for (let a = 0; a < axes.length; a++) regime += columns.regime[a * size + point] * strides[a];
      from[point] = regime;
      targets[regime] ??= targetsFrom(axes, regime);
      moves = Math.max(moves, targets[regime].length);
    }
    return moves;
  }

  /** Puts each point's move of this number on trial, and returns whether any of them can be made. */
  private propose(move: number, k: number, next: Fitted): boolean {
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
    const { to, trial } = this;
    const { value, control, nextRegime } = this.columns;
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
    const { value, stop, regime, nextRegime } = this.columns;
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

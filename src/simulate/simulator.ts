import type { CompiledKernel } from '../compile/kernel.js';
import type { Pairing } from '../stage/plans.js';
import type { Policy } from '../stage/policy.js';
import { type Carry, compileCarry } from './carry.js';
import { explainFault, type Fault } from './path-fault.js';
import { compileAdvance, compileFinish, compileRejoin, compileSettle } from './path-kernels.js';
import type { PathTile, Simulated } from './path-tile.js';
import { type Transition, transitionOf } from './transition.js';

/** `count` paths of a stream from `first`: at most a tile, or its half when they are paired. */
export interface Batch {
  stream: number;
  first: number;
  count: number;
  pairing: Pairing;
  /** In place of the model's initial state. */
  initial?: readonly number[];
  /** The noise that is in the tile serves at every step. */
  keepsNoise?: boolean;
  /** A later start: `place` puts each path's state and regime in the tile. */
  from?: { step: number; place(): void };
}

/** Reads the tile as a batch runs. */
export interface Observer {
  /** The decision has been carried out, and the state has not moved yet. At the horizon, `terminal` has been paid. */
  settled?(step: number): void;
  /** The tracks of this simulation step are in the tile, and the state has moved. */
  advanced?(step: number, substep: number): void;
}

export type Deciding = Pick<Policy, 'decide'>;

/** Simulates a policy in one model. */
export class Simulator {
  private readonly settle: CompiledKernel;
  private readonly advance: CompiledKernel;
  private readonly finish: CompiledKernel;
  private readonly carry?: Carry;
  private rejoin?: CompiledKernel;

  constructor(
    private readonly job: Simulated,
    readonly tile: PathTile,
    private readonly transition: Transition = transitionOf(job),
  ) {
    this.settle = compileSettle(job, tile);
    this.advance = compileAdvance(job, tile, this.transition);
    this.finish = compileFinish(job, tile);
    this.carry = compileCarry(job, tile);
  }

  /** Leaves each path's discounted total in the tile. */
  run(policy: Deciding, batch: Batch, observer: Observer = {}): void {
    const fault = this.walk(policy, batch, observer);
    if (!fault) return;
    // The kernel has overwritten its inputs, so walk again to just before it.
    this.walk(policy, batch, {}, fault);
    throw explainFault(this.job, this.tile, this.transition, fault);
  }

  private walk(policy: Deciding, batch: Batch, observer: Observer, until?: Fault): Fault | undefined {
    const { tile } = this;
    const { steps, substeps } = this.job.timeline;
    const mirrored = batch.pairing !== 'none';
    if (batch.pairing === 'martingale') this.rejoin ??= compileRejoin(this.job, tile);
    const rejoin = batch.pairing === 'martingale' ? this.rejoin : undefined;
    const halts = (kernel: Fault['kernel'], k: number) => until?.k === k && until.kernel === kernel;
    this.start(batch);
    let step = batch.from?.step ?? 0;
    for (; step < steps; step++) {
      let k = step * substeps;
      policy.decide(step);
      rejoin?.();
      if (halts('settle', k) || this.settle(k)) return { kernel: 'settle', k, first: 0, side: 1 };
      observer.settled?.(step);
      if (this.job.model.terms.stop && tile.sum(tile.alive, 0, tile.alive, tile.size) === 0) return undefined;
      this.carry?.prepare(k);
      for (let substep = 0; substep < substeps; substep++, k++) {
        for (let first = 0; first < tile.size; first += tile.half) {
          const side = mirrored && first > 0 ? -1 : 1;
          if (side > 0 && !batch.keepsNoise) tile.draw(tile.noise, batch.stream, batch.first + first, k);
          if ((halts('advance', k) && until?.first === first) || this.advance(first, k, side))
            return { kernel: 'advance', k, first, side };
        }
        observer.advanced?.(step, substep);
      }
      this.carry?.apply();
    }
    const k = steps * substeps;
    if (halts('finish', k) || this.finish(k)) return { kernel: 'finish', k, first: 0, side: 1 };
    rejoin?.();
    observer.settled?.(step);
    return undefined;
  }

  private start({ count, pairing, initial, from }: Batch): void {
    const { tile } = this;
    const { factors, axes, time } = this.job.model;
    for (const [i, factor] of factors.entries()) tile.points.state[i].fill(initial?.[i] ?? factor.initial);
    for (const [a, axis] of axes.entries()) tile.points.regime[a].fill(axis.initial);
    from?.place();
    // A constant rate discounts to time 0, and one that varies to the start.
    const rate = time.discountRate.isConstant ? time.discountRate.value : 0;
    tile.column(tile.discount).fill(from ? Math.exp(-rate * from.step * this.job.timeline.step) : 1);
    tile.column(tile.total).fill(0);
    tile.column(tile.martingale).fill(0);
    const alive = tile.column(tile.alive).fill(0).fill(1, 0, count);
    if (pairing !== 'none') alive.fill(1, tile.half, tile.half + count);
  }
}

import type { Job } from '../../stage/job.js';
import type { Combination } from './dictionary.js';
import { heldRegimes, type Plan } from './plan.js';
import type { Gauge, Movement } from './residual.js';
import type { Rewards } from './rewards.js';

/** Above this residual, a change that keeps its sign is the value building up, and not noise. */
const BUILDING = 0.1;
const LEAST_STRIDE = 1 / 64;

/** Chooses how boldly to go on from each iterate. Neither of its choices moves the fixed point. */
export class Pace {
  /** Early weights are poor, so sweeps start few, and grow while they help. */
  sweeps = 0;
  /** A tangent's slope jumps where two planes tie, which can keep the iteration circling. Shorter strides settle it. */
  stride = 1;
  private readonly history: Movement[] = [];

  constructor(private readonly mostSweeps: number) {}

  adapt(movement: Movement, residual: number): void {
    const last = this.history.at(-1);
    this.history.push(movement);
    if (!last) return;
    const helped = movement.change < last.change || (residual > BUILDING && movement.drift * last.drift > 0);
    this.stride = helped ? Math.min(1, this.stride * 1.2) : Math.max(this.stride / 2, LEAST_STRIDE);
    this.sweeps = helped ? Math.min(2 * this.sweeps + 1, this.mostSweeps) : this.sweeps >> 1;
  }

  /** Whether the values are rising twice as fast as they were half-way here. */
  get growing(): boolean {
    const [halfWay, last] = [this.history[this.history.length >> 1], this.history[this.history.length - 1]];
    return (
      last.drift * halfWay.drift > 0 && last.change > 2 * halfWay.change && last.change > 2 * this.history[0].change
    );
  }
}

/** Repeats the step `count` times with the projection's weights held, which needs no samples. */
export function sweep(
  { model, plan }: Job<Plan>,
  rewards: Rewards,
  compare: Gauge,
  expectations: Combination[],
  start: Float64Array[],
  count: number,
): Float64Array[] {
  let [before, after] = [start, start];
  for (let i = 0; i < count; i++) {
    before = after;
    const expected = heldRegimes(plan.moves).map((regime, held) => expectations[held].follow(before[regime]));
    after = rewards.bestOf(rewards.continuationOf(expected));
  }
  if (count === 0 || model.terms.stop) return after;
  // Without stopping, a change common to all values only shrinks by the discount, so its series is summed at once.
  const remainder = (compare(before, after).drift * plan.discount) / (1 - plan.discount);
  return after.map((planes) => planes.map((x, i) => (i < plan.tangents ? x + remainder : x)));
}

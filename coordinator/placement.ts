import { countOf, type Range, tasksOf } from '../src/stage/messages.js';

/** Moving a task makes it cold, so tasks move only if that takes this share off the busiest thread's load. */
const WORTHWHILE_GAIN = 0.1;

/** Which thread each task index of an affinity key stays on. */
export class Placement<Slot extends { width: number }> {
  readonly homes: (Slot | undefined)[];
  /** The mean time of a task, added over the stages so far: about what a cold task costs. */
  replaySeconds = 0;
  private slots: readonly Slot[] = [];
  private scope = '';

  constructor(tasks: number) {
    this.homes = new Array(tasks).fill(undefined);
  }

  /** Spreads some of the tasks evenly over the threads of `slots`, in runs, moving as few as it can. */
  balance(slots: readonly Slot[], ranges: readonly Range[]): void {
    const scope = JSON.stringify(ranges);
    if ((slots === this.slots && scope === this.scope) || slots.length === 0) return;
    [this.slots, this.scope] = [slots, scope];
    const owned = new Map<Slot | undefined, number[]>(slots.map((slot) => [slot, []]));
    const homeless: number[] = [];
    for (const task of tasksOf(ranges)) (owned.get(this.homes[task]) ?? homeless).push(task);
    const [tasks, threads] = [countOf(ranges), slots.reduce((sum, { width }) => sum + width, 0)];
    const shares = slots.map((slot) => ({
      slot,
      own: owned.get(slot) as number[],
      quota: slot.width * Math.floor(tasks / threads),
    }));
    const busiest = shares.reduce((most, { slot, own }) => Math.max(most, Math.ceil(own.length / slot.width)), 0);
    if (homeless.length === 0 && Math.ceil(tasks / threads) > (1 - WORTHWHILE_GAIN) * busiest) return;

    shares.sort((a, b) => b.own.length - b.quota - (a.own.length - a.quota));
    // What is left goes out in whole widths, so that a relay's run is few subtrees, and so few sums to send.
    let left = tasks % threads;
    for (const share of shares) {
      const more = Math.min(left, share.slot.width);
      share.quota += more;
      left -= more;
    }
    const moving = homeless.concat(shares.flatMap(({ own, quota }) => own.splice(quota)));
    moving.sort((a, b) => a - b);
    let next = 0;
    for (const { slot, own, quota } of shares) {
      for (let load = own.length; load < quota; load++) this.homes[moving[next++]] = slot;
    }
  }
}

/** Moving a task makes it cold, so tasks move only if that takes this share off the busiest thread's load. */
const WORTHWHILE_GAIN = 0.1;

/** Which thread each task index of an affinity key stays on. */
export class Placement<Slot> {
  readonly homes: (Slot | undefined)[];
  /** The mean time of a task, added over the stages so far: about what a cold task costs. */
  replaySeconds = 0;
  private slots: readonly Slot[] = [];

  constructor(tasks: number) {
    this.homes = new Array(tasks).fill(undefined);
  }

  /** Spreads the tasks evenly over `slots`, in runs, moving as few as it can. */
  balance(slots: readonly Slot[]): void {
    if (slots === this.slots || slots.length === 0) return;
    this.slots = slots;
    const owned = new Map(slots.map((slot) => [slot, [] as number[]]));
    const homeless: number[] = [];
    for (const [task, home] of this.homes.entries()) ((home && owned.get(home)) ?? homeless).push(task);
    const busiestFirst = [...owned].sort(([, a], [, b]) => b.length - a.length);
    const tasks = this.homes.length;
    const evenLoad = Math.ceil(tasks / slots.length);
    if (homeless.length === 0 && evenLoad > (1 - WORTHWHILE_GAIN) * busiestFirst[0][1].length) return;

    const quota = (rank: number) => Math.floor(tasks / slots.length) + (rank < tasks % slots.length ? 1 : 0);
    const moving = homeless.concat(busiestFirst.flatMap(([, own], rank) => own.splice(quota(rank))));
    moving.sort((a, b) => a - b);
    let next = 0;
    for (const [rank, [slot, own]] of busiestFirst.entries()) {
      for (let load = own.length; load < quota(rank); load++) this.homes[moving[next++]] = slot;
    }
  }
}

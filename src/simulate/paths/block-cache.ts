import type { Workspace } from '../../compile/workspace.js';

/** Leaves room in a thread's 4 GiB for all that is not cache. */
const MAX_CACHE_BYTES = 3 * 2 ** 30;

/** A block's paths at `date`. Without one, the slot holds nothing yet. */
export interface Slot {
  address: number;
  block: number;
  date?: number;
}

/**
 * Keeps blocks between stages, within a budget. The blocks that do not fit take turns in one spare slot, and are
 * recomputed each time: evicting the oldest would recompute all of them.
 */
export class BlockCache {
  private readonly slots = new Map<number, Slot>();
  private readonly capacity: number;
  private spare?: Slot;

  constructor(
    private readonly workspace: Workspace,
    private readonly blockDoubles: number,
    budgetBytes: number,
  ) {
    this.capacity = Math.floor(Math.min(budgetBytes, MAX_CACHE_BYTES) / (8 * blockDoubles)) - 1;
  }

  /** A slot for `block`, which is about to be brought back to `date`. */
  take(block: number, date: number): Slot {
    const held = this.slots.get(block) ?? (this.spare?.block === block ? this.spare : undefined);
    if (held) return held;
    if (this.slots.size < this.capacity)
      return this.keep({ address: this.workspace.allocate(this.blockDoubles), block });
    // A block that missed two stages has moved to another thread.
    const abandoned = [...this.slots.values()].find((slot) => slot.date === undefined || slot.date > date + 2);
    if (abandoned) {
      this.slots.delete(abandoned.block);
      return this.keep({ address: abandoned.address, block });
    }
    this.spare = { address: this.spare?.address ?? this.workspace.allocate(this.blockDoubles), block };
    return this.spare;
  }

  private keep(slot: Slot): Slot {
    this.slots.set(slot.block, slot);
    return slot;
  }
}

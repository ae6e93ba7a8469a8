import { SwitchyardError } from '../errors.js';
import type { Broadcast } from './messages.js';

type Entry = Required<Broadcast> & { version: number };

/** A job's current broadcasts, and what a receiver lacks of them. A replaced array is dropped. */
export class BroadcastLog {
  /** By version. A replaced entry leaves a hole. */
  private readonly entries: (Entry | undefined)[] = [];
  private readonly byName = new Map<string, Entry>();
  /** The current entries that share an array, oldest first. */
  private readonly byHash = new Map<string, Set<Entry>>();

  /** The number of changes so far. */
  get version(): number {
    return this.entries.length;
  }

  /** Returns the number of bytes dropped. */
  set({ name, hash, values, packed = false }: Broadcast): number {
    const old = this.byName.get(name);
    if (old?.hash === hash) return 0;
    const held = this.oldest(hash) ?? { values, packed };
    if (!held.values) throw new SwitchyardError('internal', `The values of the broadcast "${name}" never arrived.`);
    const entry = { name, hash, values: held.values, packed: held.packed, version: this.version };
    this.entries.push(entry);
    this.byName.set(name, entry);
    this.byHash.set(hash, (this.byHash.get(hash) ?? new Set<Entry>()).add(entry));
    if (!old) return 0;
    this.entries[old.version] = undefined;
    this.byHash.get(old.hash)?.delete(old);
    if (this.oldest(old.hash)) return 0;
    this.byHash.delete(old.hash);
    return old.values.byteLength;
  }

  /** What a receiver lacks that was last brought up to `version`. */
  since(version: number): Required<Broadcast>[] {
    return this.entries.slice(version).filter((entry) => entry !== undefined);
  }

  /** The same, less the values that a receiving log can find by their hash. */
  sinceWithoutRepeats(version: number): Broadcast[] {
    return this.since(version).map(({ name, hash, values, packed }) =>
      this.oldest(hash)?.name === name ? { name, hash, values, packed } : { name, hash },
    );
  }

  private oldest(hash: string): Entry | undefined {
    return this.byHash.get(hash)?.values().next().value;
  }
}

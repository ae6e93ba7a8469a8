import { SwitchyardError } from '../errors.js';
import { joined } from '../vectors.js';
import type { Piece, Range } from './messages.js';
import { absorb } from './reduce.js';

/** Lists are joined only when they are read, and not at every level of the tree. */
interface Subtree extends Range {
  sum: Float64Array;
  max: Float64Array;
  lists: Float64Array[];
}

/** The subtrees of a stage's reduction that are known so far. In whatever order they come, the root has the same bits. */
export class PartialTree {
  private readonly byFirst = new Map<number, Subtree>();
  private readonly byEnd = new Map<number, Subtree>();
  private lengths?: string;

  constructor(private readonly tasks: number) {}

  get pieces(): Piece[] {
    return [...this.byFirst.values()].map(({ first, count, sum, max, lists }) => ({
      first,
      count,
      reduced: { sum, max, list: lists.length === 1 ? lists[0] : joined(lists) },
    }));
  }

  /** A subtree is an aligned run of 2^k tasks, cut short at the stage's end. */
  isSubtree({ first, count }: Range): boolean {
    const width = 2 ** (32 - Math.clz32(count - 1));
    return count > 0 && first >= 0 && first % width === 0 && count === Math.min(width, this.tasks - first);
  }

  /** Takes over a subtree that no known one contains. It replaces those that it contains. */
  add(added: Piece): void {
    this.checkLengths(added);
    if (added.count > 1)
      for (const known of this.byFirst.values())
        if (known.first >= added.first && known.first < added.first + added.count) this.take(known);
    const { sum, max, list } = added.reduced;
    let piece: Subtree = { first: added.first, count: added.count, sum, max, lists: list.length > 0 ? [list] : [] };
    for (;;) {
      const [before, after] = [this.byEnd.get(piece.first), this.byFirst.get(piece.first + piece.count)];
      let [left, right] = [piece, piece];
      if (before && this.areSiblings(before, piece)) left = before;
      else if (after && this.areSiblings(piece, after)) right = after;
      else break;
      this.take(left === piece ? right : left);
      absorb(left, right);
      piece = { ...left, count: left.count + right.count, lists: left.lists.concat(right.lists) };
    }
    this.byFirst.set(piece.first, piece);
    this.byEnd.set(piece.first + piece.count, piece);
  }

  private areSiblings(left: Range, right: Range): boolean {
    return left.first % (2 * left.count) === 0 && right.count === Math.min(left.count, this.tasks - right.first);
  }

  private take(piece: Subtree): void {
    this.byFirst.delete(piece.first);
    this.byEnd.delete(piece.first + piece.count);
  }

  private checkLengths({ first, reduced }: Piece): void {
    const lengths = `${reduced.sum.length} sums and ${reduced.max.length} maxima`;
    this.lengths ??= lengths;
    if (lengths === this.lengths) return;
    throw new SwitchyardError('internal', `Task ${first} returned ${lengths}, and another task ${this.lengths}.`);
  }
}

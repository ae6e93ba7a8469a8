/**
 * The search for the best move with continuous axes, for the fit, the policy and the bound alike. Along each axis it
 * tries no move, both limits, each level that lands on the next date's grid, and each break of the model's formulas.
 * Between those the worth of a move is straight, unless an amount is curved: then evenly spaced moves are tried too.
 */

import type { FiniteCheck } from '../../compile/finite-check.js';
import type { Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import type { Mask, Vec } from '../../compile/values.js';
import type { Expr } from '../../formula/expr.js';
import { type clockInputs, levelsAt } from '../../simulate/columns.js';
import { both } from '../regimes/choice.js';
import { axisMove, optionsOf } from '../regimes/search.js';
import { type Candidates, eachLevel, landing, listed, offGridLevels, onlyIf, type Window } from './candidates.js';
import { type Grids, type Origin, spanAt, stretchesAt } from './grid.js';
import { interpolate } from './interpolate.js';
import { type AxisRules, type LevelRules, readsPath } from './rules.js';

/** A vector of paths, inside a kernel. */
export interface Paths {
  /** The values of the rules' `parts`. */
  parts: Vec[];
  /** The value of going on at a point of the next date's grid. `shared` says that all lanes ask for the same one. */
  offerAt(target: Vec, shared: boolean): Vec;
  /** Hears of each move, with its indices as in a decision tile. A score of NaN or minus infinity rules it out. */
  consider(score: Vec, indices: Vec[]): void;
}

export interface Search {
  kernel: Kernel;
  check: FiniteCheck;
  rules: LevelRules;
  clock: ReturnType<typeof clockInputs>;
  /**
   * The paths in hand, each with an origin of its own; or a loop over paths that share one origin. The search opens that
   * loop as late as it can, so that they share the work of finding the moves.
   */
  paths: Paths | ((body: (paths: Paths) => void) => void);
}

/** A move, as far as it is chosen. */
interface Move {
  indices: Vec[];
  change: Vec[];
  /** Where it is possible so far; absent if everywhere. */
  open?: Mask;
  /** Absent while all lanes make the same move. */
  paths?: Paths;
}

class MoveSearch {
  private readonly kernel: Kernel;
  private readonly rules: LevelRules;
  private readonly date: Vec;
  private readonly grids: Grids;

  constructor(
    private readonly search: Search,
    private readonly origin: Origin,
  ) {
    ({ kernel: this.kernel, rules: this.rules } = search);
    [this.date] = search.clock.n;
    this.grids = { kernel: this.kernel, axes: this.rules.axes, isShared: typeof search.paths === 'function' };
  }

  /** The discrete axes from number `a` on, and then the continuous ones. */
  discrete(a: number, move: Move): void {
    const { kernel } = this;
    const axis = this.rules.axes[a];
    if (!axis) this.continuous(0, move);
    else if (axis.continuous) this.discrete(a + 1, move);
    else {
      const options = optionsOf(axis);
      const table = kernel.workspace.putDoubles(options);
      kernel.loop(0, options.length, 1, (i) => {
        const { index, change, available } = axisMove(kernel, axis, this.origin.indices[a], kernel.loadSplat(table, i));
        const chosen = {
          indices: move.indices.with(a, kernel.vec(index)),
          change: move.change.with(a, kernel.vec(change)),
        };
        this.where({ ...move, ...chosen }, available, (possible) => this.discrete(a + 1, possible));
      });
    }
  }

  private continuous(place: number, move: Move): void {
    const axis = this.rules.continuous[place];
    if (!axis) {
      this.judge(move);
      return;
    }
    const { a, tolerance } = axis;
    const level = this.origin.anchors[a];
    const span = spanAt(this.grids, a, this.date, move.indices);
    const [least, most] = this.compute([axis.min, axis.max], move).map((limit) =>
      level.add(this.watched(move.open, move.paths ? limit : limit.lane(0))),
    );
    const [first, last] = span.after;
    const [low, high] = [least.max(first), most.min(last)];
    const later = stretchesAt(this.grids, a, this.date.add(1), move.indices);
    const window = {
      axis,
      span,
      later,
      level,
      size: this.rules.axes[a].size,
      low: low.min(last),
      high: high.max(first),
    };
    const tryLevel = (before: Move, to: Vec) => {
      const outsideGaps = span.gapsAfter.map(([from, upTo]) => to.gt(from).and(to.lt(upTo)).not());
      this.where(
        { ...before, indices: before.indices.with(a, to) },
        outsideGaps.reduce<Mask | undefined>(both, undefined),
        (after) => this.continuous(place + 1, after),
      );
    };
    this.where(move, low.le(high.add(tolerance)).and(first.le(last)), (possible) => {
      const offGrid = [...offGridLevels(this.kernel, window), listed(window, this.breaks(window, possible, false))];
      if (axis.halvings > 0 && move.paths)
        this.closeIn(window, offGrid, move.paths, (paths, to) => tryLevel({ ...possible, paths }, to));
      else
        eachLevel(this.kernel, window, !move.paths, [...offGrid, landing(this.kernel, window)], (to) =>
          tryLevel(possible, to),
        );
      if (![...axis.breaks, ...(axis.aiming ?? [])].some(readsPath)) return;
      this.onPaths(possible, (own) =>
        eachLevel(this.kernel, window, false, [listed(window, this.breaks(window, own, true))], (to) =>
          tryLevel(own, to),
        ),
      );
    });
  }

  /** Tries points of the grid that lie far apart, and then those half as far from the best so far, until they are neighbours. */
  private closeIn(
    window: Window,
    offGrid: Candidates[],
    paths: Paths,
    tryLevel: (paths: Paths, to: Vec) => void,
  ): void {
    const { kernel } = this;
    const { a, halvings } = window.axis;
    const [best, bestLevel] = [kernel.variable(-Infinity), kernel.variable(window.low)];
    const consider: Paths['consider'] = (score, indices) => {
      paths.consider(score, indices);
      bestLevel.set(score.gt(best.get()).select(indices[a], bestLevel.get()));
      best.set(best.get().max(score));
    };
    const [step, offset] = [kernel.variable(2 ** halvings), kernel.variable(0)];
    kernel.loop(0, halvings + 1, 1, (round) => {
      const sieve = {
        step: step.get(),
        offset: offset.get(),
        near: bestLevel.get(),
        isNarrowed: best.get().gt(-Infinity),
      };
      const candidates = [...offGrid.map((own) => onlyIf(kernel, round.eq(0), own)), landing(kernel, window, sieve)];
      eachLevel(kernel, window, false, candidates, (to) => tryLevel({ ...paths, consider }, to));
      step.set(sieve.offset.gt(0).select(sieve.offset, sieve.step));
      offset.set(step.get().mul(0.5));
    });
  }

  /** The levels of the breaks that differ from path to path, or of those that do not. */
  private breaks({ axis, low, high }: Window, move: Move, ofPaths: boolean): Vec[] {
    const found = (formulas: Expr[], aim: Vec) =>
      this.compute(
        formulas.filter((formula) => readsPath(formula) === ofPaths),
        move,
        [low, high, aim],
      );
    const aims = axis.aiming ? this.laterRange(axis, move) : [];
    return [...found(axis.breaks, low), ...aims.flatMap((aim) => found(axis.aiming ?? [], aim))];
  }

  private judge(move: Move): void {
    const { allowed } = this.rules;
    const permits = (on: Move) => allowed && this.watched(on.open, this.compute([allowed], on)[0]).ne(0);
    const isOfPaths = allowed !== undefined && readsPath(allowed);
    this.where(move, isOfPaths ? undefined : permits(move), (possible) =>
      this.onPaths(possible, (own, paths) =>
        this.score({ ...own, open: both(own.open, isOfPaths ? permits(own) : undefined) }, paths, !move.paths),
      ),
    );
  }

  private score(move: Move, paths: Paths, isShared: boolean): void {
    const { rules, origin } = this;
    const later = [...move.indices];
    let { open } = move;
    for (const axis of rules.continuous) {
      later[axis.a] = this.compute([axis.next], move)[0];
      if (!axis.next.kind) this.watched(move.open, later[axis.a]);
      if (!axis.aiming) continue;
      const [low, high] = this.laterRange(axis, move);
      open = both(open, later[axis.a].ge(low.sub(axis.tolerance)).and(later[axis.a].le(high.add(axis.tolerance))));
    }
    const sharesOffers = isShared && !rules.continuous.some(({ next }) => readsPath(next));
    let score = interpolate(this.grids, this.date.add(1), later, (target) => paths.offerAt(target, sharesOffers));
    const amount = (term: Expr) => this.compute([term], move, undefined, levelsAt(rules.axes, origin.indices))[0];
    if (rules.switch) {
      const changes = move.indices.map((index, a) => index.ne(origin.indices[a])).reduce((any, one) => any.or(one));
      score = score.add(this.watched(both(open, changes), amount(rules.switch)));
    }
    if (rules.running) score = score.add(this.watched(open, amount(rules.running)));
    paths.consider(open ? open.select(score, -Infinity) : score, move.indices);
  }

  private laterRange({ a }: AxisRules, move: Move): Vec[] {
    return spanAt(this.grids, a, this.date.add(1), move.indices).before;
  }

  private compute(formulas: Expr[], move: Move, searching?: Vec[], level = this.origin.anchors): Vec[] {
    const extra = [...(searching ?? [0, 0, 0].map((x) => this.kernel.vec(x))), ...(move.paths?.parts ?? [])];
    const toLevel = levelsAt(this.rules.axes, move.indices);
    return lower(this.kernel, formulas, { ...this.search.clock, level, toLevel, change: move.change, extra });
  }

  /** A formula need be finite only where it counts. Through a variable, or the check would leave the branch that guards it. */
  private watched(where: Mask | undefined, value: Vec): Vec {
    const counted = where ? where.keep(value) : value;
    this.search.check.watch(this.kernel.variable(counted).get());
    this.search.check.settle();
    return counted;
  }

  /** Goes on with the move where a condition holds too. */
  private where(move: Move, condition: Mask | undefined, body: (move: Move) => void): void {
    const open = both(move.open, condition);
    if (!condition || !open) body(move);
    else this.kernel.when(open, () => body({ ...move, open: move.paths && open }));
  }

  private onPaths(move: Move, body: (move: Move, paths: Paths) => void): void {
    const { paths } = this.search;
    if (move.paths) body(move, move.paths);
    else if (typeof paths === 'function') paths((own) => body({ ...move, paths: own }, own));
  }
}

/** Hands every move that is worth trying to `Paths.consider`. */
export function searchLevels(search: Search, origin: Origin): void {
  const { kernel, paths } = search;
  new MoveSearch(search, origin).discrete(0, {
    indices: origin.indices,
    change: origin.indices.map(() => kernel.vec(0)),
    paths: typeof paths === 'function' ? undefined : paths,
  });
}

/** The best move of paths that each have their own origin. Of equal moves, the one that changes the fewest axes wins. */
export function bestOwnMove(search: Omit<Search, 'paths'>, origin: Origin, paths: Omit<Paths, 'consider'>) {
  const { kernel } = search;
  const [best, fewest] = [kernel.variable(-Infinity), kernel.variable(0)];
  const chosen = origin.indices.map((index) => kernel.variable(index));
  const consider: Paths['consider'] = (score, indices) => {
    const changed = indices.reduce((count, index, a) => count.add(index.ne(origin.indices[a]).keep(1)), kernel.vec(0));
    const held = best.get();
    const wins = score.gt(held).or(score.eq(held).and(changed.lt(fewest.get())));
    best.set(held.max(score));
    fewest.set(wins.select(changed, fewest.get()));
    for (const [a, index] of chosen.entries()) index.set(wins.select(indices[a], index.get()));
  };
  searchLevels({ ...search, paths: { ...paths, consider } }, origin);
  return { score: best.get(), carried: chosen.map((index) => index.get()) };
}

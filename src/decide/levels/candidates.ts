/** The levels that one axis tries. They are listed first, so that the code which judges them is written once. */
import type { Kernel } from '../../compile/kernel.js';
import { type Int, LANES, type Mask, type Vec } from '../../compile/values.js';
import { locate, type Span, shareAt } from './grid.js';
import type { AxisRules } from './rules.js';
import type { Stretch } from './stretches.js';

/** The levels that one axis may move to from `level`. `size` is that of its grid. */
export interface Window {
  axis: AxisRules;
  size: number;
  span: Span;
  /** The next date's grid. */
  later: Stretch<Vec>[];
  level: Vec;
  low: Vec;
  high: Vec;
}

/** Hands `add` at most `most` levels, each with the lanes in which it is open and not already listed. */
export interface Candidates {
  most: number;
  list(add: (level: Vec, isNew: Mask) => void): void;
}

const nearestToStaying = ({ level, low, high }: Window) => low.max(level).min(high);

const isInside = ({ axis, level, low, high }: Window, to: Vec) =>
  to.gt(low).and(to.lt(high)).and(to.sub(level).abs().gt(axis.tolerance));

export const listed = (window: Window, levels: Vec[]): Candidates => ({
  most: levels.length,
  list(add) {
    for (const to of levels) add(to, isInside(window, to));
  },
});

/** No move, which comes first, the limits, and the edges of any gaps. */
const ends = (window: Window): Candidates => ({
  most: 3 + 2 * window.span.gapsAfter.length,
  list(add) {
    const { axis, span, low, high } = window;
    const held = nearestToStaying(window);
    add(held, held.eq(held));
    for (const end of [low, high]) add(end, end.ne(held));
    // Rounding may leave a limit just short of the far side of a gap.
    const [least, most] = [low.sub(axis.tolerance).max(span.after[0]), high.add(axis.tolerance).min(span.after[1])];
    for (const edge of span.gapsAfter.flat()) add(edge, edge.ge(least).and(edge.le(most)));
  },
});

/** Every `step`th point of the next date's grid from number `offset`. Where `isNarrowed`, only those within a step of `near`. */
export interface Sieve {
  step: Vec;
  offset: Vec;
  near: Vec;
  isNarrowed: Mask;
}

export const landing = (kernel: Kernel, window: Window, sieve?: Sieve): Candidates => ({
  most: window.size,
  list(add) {
    const { span, later } = window;
    const [first, last] = span.lands;
    const pointAt = (level: Vec) => locate(kernel, later, span.lands, level).position;
    let [low, high] = [window.low, window.high].map(pointAt);
    const { step, offset } = sieve ?? { step: kernel.vec(1), offset: kernel.vec(0) };
    if (sieve) {
      const centre = pointAt(sieve.near);
      low = sieve.isNarrowed.select(low.max(centre.sub(step)), low);
      high = sieve.isNarrowed.select(high.min(centre.add(step)), high);
    }
    const start = low.sub(offset).div(step).ceil().mul(step).add(offset);
    const count = high.sub(start).div(step).floor().add(1);
    kernel.loop(0, count.maxLanes().toInts()[0], 1, (i) => {
      const to = first.add(last.sub(first).mul(shareAt(later, start.add(step.mul(i.toVec())))));
      add(to, sieve ? isInside(window, to).and(i.toVec().lt(count)) : isInside(window, to));
    });
  },
});

const spaced = (kernel: Kernel, window: Window): Candidates => ({
  most: window.axis.spacedMoves,
  list(add) {
    const { axis, low, high } = window;
    if (axis.spacedMoves === 0) return;
    kernel.loop(1, axis.spacedMoves, 1, (i) => {
      const to = low.add(high.sub(low).mul(i.toVec()).div(axis.spacedMoves));
      add(to, isInside(window, to));
    });
  },
});

export const offGridLevels = (kernel: Kernel, window: Window) => [ends(window), spaced(kernel, window)];

export const onlyIf = (kernel: Kernel, condition: Int, { most, list }: Candidates): Candidates => ({
  most,
  list: (add) => kernel.when(condition, () => list(add)),
});

/** With `isShared`, all lanes have the same window, and one number stands for them. */
export function eachLevel(
  kernel: Kernel,
  window: Window,
  isShared: boolean,
  all: Candidates[],
  body: (level: Vec) => void,
): void {
  const list = kernel.workspace.allocate(all.reduce((length, { most }) => length + most, 1) * LANES);
  const count = kernel.intVariable(0);
  const add = (to: Vec, isNew: Mask) => {
    if (isShared) kernel.storeLane(list, count.get(), to);
    else kernel.store(list, count.get().mul(LANES), isNew.select(to, nearestToStaying(window)));
    count.set(count.get().add(isNew.any()));
  };
  for (const candidates of all) candidates.list(add);
  kernel.loop(0, count.get(), 1, (i) => body(isShared ? kernel.loadSplat(list, i) : kernel.load(list, i.mul(LANES))));
}

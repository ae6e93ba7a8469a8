/** The levels that one axis tries. They are listed first, so that the code which judges them is written once. */
import type { Kernel } from '../../compile/kernel.js';
import { LANES, type Mask, type Vec } from '../../compile/values.js';
import type { Span } from './grid.js';
import type { AxisRules } from './rules.js';

/** The levels that one axis may move to from `level`. `size` is that of its grid. */
export interface Window {
  axis: AxisRules;
  size: number;
  span: Span;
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

const landing = (kernel: Kernel, window: Window): Candidates => ({
  most: window.size,
  list(add) {
    const { span, size, low, high } = window;
    const [first, last] = span.lands;
    const spacing = last.sub(first).div(size - 1);
    const pointAt = (level: Vec) =>
      kernel
        .vec(0)
        .max(level.sub(first).div(spacing))
        .min(size - 1);
    const start = pointAt(low).ceil();
    const count = pointAt(high).floor().sub(start).add(1);
    kernel.loop(0, count.maxLanes().toInts()[0], 1, (i) => {
      const to = first.add(spacing.mul(start.add(i.toVec())));
      add(to, isInside(window, to));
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

export const usualLevels = (kernel: Kernel, window: Window) => [
  ends(window),
  landing(kernel, window),
  spaced(kernel, window),
];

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

import { exp, roughExp } from '../../compile/elementary.js';
import { compileKernel } from '../../compile/kernel.js';
import { LANES, sumVecs, type Vec } from '../../compile/values.js';
import { STATE_LIMIT } from '../../formula/interval.js';
import type { Factor } from '../../model/model.js';
import { overflow } from '../fault.js';
import type { Draw, ForwardPaths } from './forward.js';
import { backwardSteps, correlatedGroups } from './gaussian-law.js';
import type { PathMemory } from './path-memory.js';

/** Each factor's row is its offset, its gains and its row of the root, over its own group. */
function tabulate({ job: { model, timeline }, workspace }: ForwardPaths) {
  const groups = correlatedGroups(model);
  const perDate = groups.reduce((total, group) => total + group.length * (1 + 2 * group.length), 0);
  const address = workspace.allocate(perDate * (timeline.steps + 1));
  const table = workspace.doubles(address, perDate * (timeline.steps + 1));
  let groupAt = 0;
  const rows = groups.flatMap((group) => {
    const [first, width] = [groupAt, 1 + 2 * group.length];
    let at = first;
    for (const { offset, gain, root } of backwardSteps(model, timeline, group)) {
      for (let i = 0; i < group.length; i++) table.set([offset[i], ...gain[i], ...root[i]], at + i * width);
      at += perDate;
    }
    groupAt += group.length * width;
    return group.map((factor, position) => ({ factor, group, position, at: first + position * width }));
  });
  return { rows, dateAt: (date: number) => address + 8 * date * perDate };
}

/** Compiles `(tile, table)`, which draws the tile's Gaussian variables one date earlier, in place. */
function compileBridge(paths: ForwardPaths, rows: ReturnType<typeof tabulate>['rows']) {
  const { job, workspace, tileSize } = paths;
  const firstDraw = job.model.noises.length;
  return compileKernel(workspace, 'bridge', { tile: 'int', table: 'int' }, (kernel, { tile, table }) => {
    for (const group of new Set(rows.map((row) => row.group))) {
      const own = rows.filter((row) => row.group === group);
      const entries = own.map(({ at }) =>
        Array.from({ length: 1 + 2 * group.length }, (_, i) => kernel.loadSplat(table, at + i)),
      );
      kernel.loop(0, tileSize, LANES, (path) => {
        const later = group.map((factor) => kernel.load(tile, path.add(factor * tileSize)));
        const noise = group.map((factor) => kernel.load(paths.noise, path.add((firstDraw + factor) * tileSize)));
        for (const { factor, position } of own) {
          const [offset, ...weights] = entries[position];
          const terms = [...later, ...noise.slice(0, position + 1)].map((x, i) => x.mul(weights[i]));
          kernel.store(tile, path.add(factor * tileSize), sumVecs([offset, ...terms]));
        }
      });
    }
  });
}

/** How a factor follows from its Gaussian variable. */
const FORMS = {
  itself: (y: Vec) => y,
  random: roughExp,
  certain: (y: Vec, initial: Vec) => exp(y).mul(initial),
};

function formOf(dynamics: Factor['dynamics']): keyof typeof FORMS {
  if (dynamics.kind !== 'gbm') return 'itself';
  return Math.abs(dynamics.volatility.value) >= 0.01 && dynamics.volatility.isConstant ? 'random' : 'certain';
}

/** Compiles `(tile)`, which writes the factors of its Gaussian variables to `state`, and returns the sum of their sizes. */
function compileFactors({ job, workspace, tileSize }: ForwardPaths, state: number) {
  const { factors } = job.model;
  const initials = workspace.putDoubles(factors.map(({ initial }) => initial));
  return compileKernel(workspace, 'factors', { tile: 'int' }, (kernel, { tile }) => {
    const size = kernel.variable(0);
    for (const [form, toFactor] of Object.entries(FORMS)) {
      const alike = factors.flatMap(({ dynamics }, i) => (formOf(dynamics) === form ? [i] : []));
      if (alike.length === 0) continue;
      const indices = workspace.putInts(alike);
      kernel.loop(0, alike.length, 1, (entry) => {
        const factor = kernel.loadInt(indices, entry);
        const initial = kernel.loadSplat(initials, factor);
        kernel.loop(factor.mul(tileSize), factor.add(1).mul(tileSize), 2 * LANES, (at) => {
          const pair = [0, LANES].map((i) => kernel.load(tile, at.add(i))).map((y) => toFactor(y, initial));
          for (const [i, x] of pair.entries()) kernel.store(state, at.add(i * LANES), x);
          size.set(size.get().add(sumVecs(pair.map((x) => x.abs()))));
        });
      });
    }
    return size.get().sumLanes();
  });
}

/**
 * Draws Gaussian factors backwards from their bridge, so there is no forward pass. A tile keeps one frame, with
 * logarithms in place of its `gbm` factors. Only the tile in use has its state written out: over a few dates,
 * repeating the `exp` is quicker than first touching twice the memory.
 */
export function bridgeMemory(paths: ForwardPaths): PathMemory {
  const { job, workspace, frameDoubles } = paths;
  const { rows, dateAt } = tabulate(paths);
  const state = workspace.allocate(frameDoubles);
  const [bridge, writeState] = [compileBridge(paths, rows), compileFactors(paths, state)];
  let shown: number | undefined;

  /** A forward pass meets the same fault, and names it. */
  function blame(tile: number, date: number, draw: Draw): never {
    const frame = (at: number) => (at % 2 ? state : tile);
    shown = undefined;
    paths.start(frame(0));
    for (let at = 0; at < job.timeline.steps; at++) paths.advance(frame(at), frame(at + 1), at, draw);
    throw overflow(date);
  }

  function stepBack(tile: number, date: number, draw: Draw): void {
    // Date 0 is certain, and weighs its noise by zero.
    if (date > 0) draw(date);
    bridge(tile, dateAt(date));
    shown = tile;
    if (!(writeState(tile) <= STATE_LIMIT * frameDoubles)) blame(tile, date, draw);
  }

  function frame(tile: number): number {
    if (shown !== tile) writeState(tile);
    shown = tile;
    return state;
  }

  return { start: (tile, draw) => stepBack(tile, job.timeline.steps, draw), frame, stepBack };
}

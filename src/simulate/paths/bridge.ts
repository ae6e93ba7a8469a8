import { exp } from '../../compile/elementary.js';
import { compileKernel } from '../../compile/kernel.js';
import { LANES, sumVecs } from '../../compile/values.js';
import { STATE_LIMIT } from '../../model/interval.js';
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

/**
 * Draws Gaussian factors backwards from their bridge, so there is no forward pass. A tile has two frames: the state,
 * and the logarithms behind its `gbm` factors.
 */
export function bridgeMemory(paths: ForwardPaths): PathMemory {
  const { job, workspace, tileSize, frameDoubles } = paths;
  const { factors, noises } = job.model;
  const { rows, dateAt } = tabulate(paths);
  const isLog = (factor: number) => factors[factor].dynamics.kind === 'gbm';
  const gaussianAt = (factor: number) => factor * tileSize + (isLog(factor) ? frameDoubles : 0);

  const bridge = compileKernel(workspace, 'bridge', { tile: 'int', table: 'int' }, (kernel, { tile, table }) => {
    const size = kernel.variable(0);
    for (const group of new Set(rows.map((row) => row.group))) {
      const own = rows.filter((row) => row.group === group);
      const entries = own.map(({ at }) =>
        Array.from({ length: 1 + 2 * group.length }, (_, i) => kernel.loadSplat(table, at + i)),
      );
      kernel.loop(0, tileSize, LANES, (path) => {
        const later = group.map((factor) => kernel.load(tile, path.add(gaussianAt(factor))));
        const noise = group.map((factor) => kernel.load(paths.noise, path.add((noises.length + factor) * tileSize)));
        const state = own.map(({ factor, position }) => {
          const [offset, ...weights] = entries[position];
          const y = sumVecs([offset, ...[...later, ...noise.slice(0, position + 1)].map((x, i) => x.mul(weights[i]))]);
          kernel.store(tile, path.add(gaussianAt(factor)), y);
          if (!isLog(factor)) return y;
          const x = exp(y).mul(factors[factor].initial);
          kernel.store(tile, path.add(factor * tileSize), x);
          return x;
        });
        size.set(sumVecs([size.get(), ...state.map((x) => x.abs())]));
      });
    }
    return size.get().sumLanes();
  });

  /** A forward pass meets the same fault, and names it. */
  function blame(tile: number, date: number, draw: Draw): never {
    const frame = (at: number) => tile + 8 * frameDoubles * (at % 2);
    paths.start(frame(0));
    for (let at = 0; at < job.timeline.steps; at++) paths.advance(frame(at), frame(at + 1), at, draw);
    throw overflow(date);
  }

  function stepBack(tile: number, date: number, draw: Draw): void {
    draw(date);
    if (!(bridge(tile, dateAt(date)) <= STATE_LIMIT * frameDoubles)) blame(tile, date, draw);
  }

  return { start: (tile, draw) => stepBack(tile, job.timeline.steps, draw), frame: (tile) => tile, stepBack };
}

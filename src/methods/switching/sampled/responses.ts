/**
 * What the other axes gain by answering a change in one. It is of second order, but counts where steps are coarse or
 * the axes compete for a limit. Finding it takes a search from every knot, so it is left out where those are too many.
 */

import { LANES } from '../../../compile/values.js';
import type { Workspace } from '../../../compile/workspace.js';
import { layOutLines, type SampledJob } from '../../../decide/sampled/plan.js';
import type { Search, SearchTile } from '../../../decide/sampled/search.js';
import { declaredAxes } from '../../../model/pipeline.js';
import { targetPlace } from '../../../regression/basis.js';
import { followerOf, KNOT, knotAt } from './targets.js';

/** The axes whose level the next decision reads, which all do but the last lag of each chain. */
export const answeredAxes = ({ axes }: SampledJob['model']) =>
  [...axes.keys()].filter((a) => a < declaredAxes(axes).length || followerOf(axes, a) >= 0);

/** `next` is the tile of the search from the points' own regimes, and `knots` what `compileAddDecision` noted. */
export function responseAdder(job: SampledJob, workspace: Workspace, search: Search, next: SearchTile, knots: number) {
  const { axes, terms } = job.model;
  const { size } = next;
  const { lines, targets: count } = layOutLines(axes, job.plan.spacings);
  const columns = (width: number) => workspace.allocate(width * size);
  const [regime, start, nextRegime] = [0, 1, 2].map(() => columns(axes.length));
  const tile = {
    size,
    state: next.state,
    regime,
    start,
    nextRegime,
    stop: columns(1),
    value: columns(1),
    gain: columns(1),
  };
  const [own, best, origins, starts] = [next.regime, next.nextRegime, regime, start].map((at) =>
    workspace.columns(at, axes.length, size),
  );
  const [stops, values, gains] = [tile.stop, tile.value, tile.gain].map((at) => workspace.doubles(at, size));
  const tried = new Int32Array(size);

  /** Each point tries the knot that lies `offset` places after its own, round the line. */
  function answer(a: number, offset: number, targets: number, step: number, fitted: Float64Array): void {
    const line = lines[a];
    const follower = followerOf(axes, a);
    const all = workspace.everything;
    const noted = (row: number, part: number) =>
      all[knots / 8 + (KNOT.parts * knotAt(line, a, tried[row]) + part) * size + row];
    for (let row = 0; row < size; row++) {
      tried[row] = (Math.round(own[a][row] / line.spacing) + offset) % line.knots.length;
      origins[a][row] = line.knots[tried[row]];
      if (follower >= 0) starts[follower][row] = origins[a][row];
      starts[a][row] = noted(row, KNOT.choice);
    }
    search.run(tile, step, fitted);
    for (let row = 0; row < size; row++) {
      const moving = terms.stop && values[row] === -Infinity ? -Infinity : noted(row, KNOT.moving) + gains[row];
      const gain = Math.max(moving, stops[row]) - noted(row, KNOT.value);
      const above = targets / 8 + targetPlace(count, row, line.first + tried[row]);
      if (tried[row] > 0) all[above - LANES] += gain;
      if (tried[row] < line.knots.length - 1) all[above] -= gain;
    }
  }

  return (targets: number, step: number, fitted: Float64Array): void => {
    for (const a of answeredAxes(job.model)) {
      for (const b of axes.keys()) {
        origins[b].set(own[b]);
        starts[b].set(best[b]);
      }
      for (let offset = 1; offset < lines[a].knots.length; offset++) answer(a, offset, targets, step, fitted);
    }
  };
}

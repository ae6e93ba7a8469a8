/** Where the regimes are drawn: widely in the first pass, and then mostly near those that the pass before visits. */

import type { SampledJob } from '../../../decide/sampled/plan.js';
import type { Search, SearchTile } from '../../../decide/sampled/search.js';
import type { Axis } from '../../../model/model.js';
import { chainOf, declaredAxes } from '../../../model/pipeline.js';
import type { ForwardPaths } from '../../../simulate/paths/forward.js';
import type { Walked } from '../../../simulate/paths/path-memory.js';
import { compileDraws, stream } from '../../../simulate/random.js';
import type { PassesJob } from './plan.js';

/** The share of a guided pass that is drawn widely. Searches from every knot read the fit far and wide. */
const WIDE_SHARE = { usual: 0.1, responding: 0.5 };
/** Near a visited regime, an axis is jolted with at most this chance, and at most this many are on average. */
const JOLTS = { chance: 0.7, count: 10 };
/** The chance that a lag of a widely drawn regime has an order in it. */
const ORDER_CHANCE = 0.4;
const STRAY_CHANCE = 0.4;

/** The policy of the pass before. */
export interface Guide {
  search: Search;
  fitted(step: number): Float64Array;
}

/** Paths whose frames hold, after the factors, the regime that the guide chooses there. It never stops. */
export function guidedPaths(
  paths: ForwardPaths,
  { model, timeline }: SampledJob,
  guide: Guide,
): Walked & Pick<ForwardPaths, 'drawFor'> {
  const { workspace, tileSize: size } = paths;
  const regimeIn = (frame: number) => frame + 8 * paths.frameDoubles;
  const initial = workspace.putDoubles(model.axes.flatMap((axis) => Array<number>(size).fill(axis.initial)));
  const unread = { stop: workspace.allocate(size), value: workspace.allocate(size) };
  const decide = (frame: number, regime: number, step: number) => {
    const tile: SearchTile = { size, state: frame, regime, nextRegime: regimeIn(frame), ...unread };
    if (step < timeline.steps) guide.search.run(tile, step, guide.fitted(step));
  };
  return {
    job: paths.job,
    workspace,
    frameDoubles: paths.frameDoubles + model.axes.length * size,
    drawFor: (source, firstPath) => paths.drawFor(source, firstPath),
    start(frame) {
      paths.start(frame);
      decide(frame, initial, 0);
    },
    advance(from, to, date, draw) {
      paths.advance(from, to, date, draw);
      decide(to, regimeIn(from), date + 1);
    },
  };
}

const onGrid = ({ size }: Axis, index: number) => Math.max(0, Math.min(size - 1, index));

/** A uniform draw, tilted so that it falls in the upper half with the chance `lean`. */
const tilted = (uniform: number, lean: number) => (uniform * lean) / (uniform * lean + (1 - uniform) * (1 - lean));

/** A level that an axis could have had one decision before `index`. */
function earlierLevel({ moves, size }: Axis, index: number, uniform: number): number {
  if (Array.isArray(moves)) return index - moves[Math.floor(uniform * moves.length)];
  if (uniform >= ORDER_CHANCE) return index;
  const [low, high] = [moves === 'down' ? index : 0, moves === 'up' ? index : size - 1];
  return low + Math.floor((uniform / ORDER_CHANCE) * (high - low + 1));
}

/** Grid steps: none but with the given chance, mostly few, and upwards with the chance `lean`. */
function jolt({ size }: Axis, chance: number, lean: number, whether: number, way: number): number {
  if (whether >= chance) return 0;
  const reach = whether / chance;
  return (way < lean ? 1 : -1) * (1 + Math.floor((reach * reach * reach * size) / 2));
}

/**
 * Returns a function that fills the columns at `regime`. `visited` are the guide's, if there is one. All axes of a
 * point lean the same way, so that a whole fleet is as often nearly on, or nearly off, as half on.
 */
export function regimeDraws(
  { model: { axes }, key, plan }: PassesJob,
  { workspace, tileSize }: ForwardPaths,
  pass: number,
  regime: number,
) {
  const { responds } = plan.passes[pass];
  const chains = declaredAxes(axes).map((_, a) => chainOf(axes, a));
  const count = 2 + 2 * axes.length;
  const address = workspace.allocate(count * tileSize);
  const draw = compileDraws(workspace, key, Array(count).fill('uniform'), tileSize);
  const [leans, spreads, ...own] = workspace.columns(address, count, tileSize);
  const drawn = workspace.columns(regime, axes.length, tileSize);
  const wideShare = WIDE_SHARE[responds ? 'responding' : 'usual'];
  const mostChance = Math.min(JOLTS.chance, JOLTS.count / chains.length);

  function widely(row: number, chain: number[]): void {
    const axis = axes[chain[0]];
    let index = onGrid(axis, Math.floor(axis.size * tilted(own[2 * chain[0]][row], leans[row])));
    for (const a of chain) {
      // Those searches also move one lag alone, to where no history of orders leads.
      const strays = responds && axes[a].lag && own[2 * a][row] < STRAY_CHANCE;
      drawn[a][row] = strays ? Math.floor((axis.size * own[2 * a][row]) / STRAY_CHANCE) : index;
      if (axis.delay) index = onGrid(axis, earlierLevel(axis, index, own[2 * a + 1][row]));
    }
  }

  function near(row: number, chain: number[], visited: Float64Array[]): void {
    const [a, lag] = chain;
    const axis = axes[a];
    const chance = mostChance * spreads[row] * spreads[row];
    const shift = jolt(axis, chance, leans[row], own[2 * a][row], own[2 * a + 1][row]);
    for (const b of chain) drawn[b][row] = onGrid(axis, visited[b][row] + shift);
    if (lag === undefined) return;
    // A search changes the latest order and leaves the earlier ones.
    const ordered = onGrid(axis, drawn[a][row] + jolt(axis, chance, 0.7, own[2 * lag][row], own[2 * lag + 1][row]));
    const before = drawn[lag][row];
    drawn[a][row] =
      axis.moves === 'up' ? Math.max(ordered, before) : axis.moves === 'down' ? Math.min(ordered, before) : ordered;
  }

  return (firstPath: number, date: number, visitedAt?: number): void => {
    draw(address, stream('method', 1 + pass), firstPath, date);
    const visited = visitedAt === undefined ? undefined : workspace.columns(visitedAt, axes.length, tileSize);
    for (let row = 0; row < tileSize; row++) {
      for (const chain of chains) {
        if (visited && spreads[row] >= wideShare) near(row, chain, visited);
        else widely(row, chain);
      }
    }
  };
}

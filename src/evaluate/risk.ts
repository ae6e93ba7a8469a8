/** How bad the policy's total can get. It is read from plain totals, since variance reduction hides the tails. */

import type { Model } from '../model/model.js';
import type { PathTile } from '../simulate/path-tile.js';
import type { Batch } from '../simulate/simulator.js';
import type { Risk } from '../stage/job.js';
import { joined } from '../vectors.js';

/** The totals of about this many paths are kept. That leaves a thousand in the worst 1%, and under a megabyte to send. */
export const RISK_PATHS = 100_000;

const QUANTILE_LEVELS = ['0.01', '0.05', '0.5', '0.95', '0.99'] as const;
const SHORTFALL_LEVELS = ['0.01', '0.05'] as const;

/** The totals of a batch that has run. A mirrored path is a path too, and a twin is not. */
export function plainTotals(tile: PathTile, { count, pairing }: Batch): Float64Array[] {
  const starts = pairing === 'antithetic' ? [0, tile.half] : [0];
  return starts.map((start) => tile.column(tile.total).slice(start, start + count));
}

/** One task's list: the number of its totals, the totals, and then its other figures. */
export const packTotals = (totals: readonly Float64Array[], figures: Float64Array) =>
  joined([[totals.reduce((count, part) => count + part.length, 0)], ...totals, figures]);

/** Parts the tasks' lists again. Each holds `width` figures. */
export function unpackTotals(list: Float64Array, width: number): { totals: Float64Array[]; figures: Float64Array } {
  const [totals, figures]: Float64Array[][] = [[], []];
  for (let at = 0; at < list.length; at += 1 + list[at] + width) {
    const end = at + 1 + list[at];
    totals.push(list.subarray(at + 1, end));
    figures.push(list.subarray(end, end + width));
  }
  return { totals, figures: joined(figures) };
}

const byLevel = <Level extends string>(levels: readonly Level[], figure: (share: number) => number) =>
  Object.fromEntries(levels.map((level) => [level, figure(Number(level))])) as Record<Level, number>;

/** The worst totals are the lowest under `maximize`, and the highest under `minimize`. */
export function riskOf(sorted: Float64Array, objective: Model['objective']): Risk {
  const paths = sorted.length;
  const worst = (rank: number) => sorted[objective === 'maximize' ? rank : paths - 1 - rank];
  const shortfall = (share: number) => {
    const count = share * paths;
    let excess = 0;
    // The path on the edge of the share counts in part.
    for (let rank = 0; rank < count; rank++) excess += Math.min(1, count - rank) * (worst(rank) - worst(0));
    return worst(0) + excess / count;
  };
  return {
    quantiles: byLevel(QUANTILE_LEVELS, (share) => sorted[Math.round(share * (paths - 1))]),
    shortfall: byLevel(SHORTFALL_LEVELS, shortfall),
    paths,
  };
}

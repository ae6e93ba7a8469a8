import { sortSample } from '../../simulate/sort.js';
import { roundUp } from '../../stage/counts.js';
import { type CellBasis, cellCount, STORED_MULTIPLE, shareBelow } from './basis.js';

/** A split is placed from enough points to give its average cell and its smallest cell this many. */
const POINTS_PER_CELL = { average: 48, smallest: 8 };

export const pointsToPlace = (rule: CellBasis['splits'][number]) =>
  Math.ceil(Math.max(POINTS_PER_CELL.average * rule.cells, POINTS_PER_CELL.smallest / shareBelow(rule, 1)));

/** One date's partition as an array of doubles: the cuts of each split, each cell's centre, then the localising box. */
export interface PartitionLayout {
  /** For each split, [group][cut], with each row padded by infinity. */
  cuts: { at: number; rowLength: number }[];
  /** [cell][regressor]. */
  centresAt: number;
  /** [cell][regressor][low, high], about the centre; empty unless the basis is fenced. */
  fencesAt: number;
  /** [factor][low, high]; empty without localisation. */
  boxAt: number;
  length: number;
}

export function partitionLayout(basis: CellBasis, factors: number): PartitionLayout {
  let [at, groups] = [0, 1];
  const cuts = basis.splits.map(({ cells }) => {
    const level = { at, rowLength: roundUp(cells - 1, STORED_MULTIPLE) };
    at += groups * level.rowLength;
    groups *= cells;
    return level;
  });
  const fencesAt = at + groups * basis.regressors.length;
  const boxAt = fencesAt + (basis.fenced ? 2 * groups * basis.regressors.length : 0);
  return { cuts, centresAt: at, fencesAt, boxAt, length: boxAt + (basis.localize === undefined ? 0 : 2 * factors) };
}

/** Columns of a pilot sample at one date. */
export interface PilotSample {
  size: number;
  /** Needed only for localisation. */
  state: Float64Array[];
  splits: Float64Array[];
  regressors: Float64Array[];
}

/** Cuts each group at its quantiles, and moves each point of `cellOf` down to its new cell. */
function split(
  values: Float64Array,
  cellOf: Int32Array,
  groups: number,
  rule: CellBasis['splits'][number],
  rows: Float64Array,
) {
  const { cells, at } = rule;
  const rowLength = rows.length / groups;
  const room = Math.min(values.length, pointsToPlace(rule));
  const held = new Int32Array(groups);
  const samples = new Float64Array(groups * room);
  for (let i = 0; i < values.length; i++)
    if (held[cellOf[i]] < room) samples[cellOf[i] * room + held[cellOf[i]]++] = values[i];
  const shares = Array.from({ length: cells - 1 }, (_, cut) => shareBelow(rule, cut + 1));
  rows.fill(Number.POSITIVE_INFINITY);
  for (let group = 0; group < groups; group++) {
    const sorted = sortSample(samples.subarray(group * room, group * room + held[group]));
    for (let cut = 0; cut < cells - 1 && held[group] > 0; cut++) {
      rows[group * rowLength + cut] = at?.[cut] ?? sorted[Math.ceil(shares[cut] * held[group]) - 1];
    }
  }
  for (let i = 0; i < values.length; i++) {
    const row = cellOf[i] * rowLength;
    let below = 0;
    for (let cut = 0; cut < cells - 1; cut++) below += +(values[i] > rows[row + cut]);
    cellOf[i] = cellOf[i] * cells + below;
  }
}

/** Means are taken about the first point, so that a constant regressor is centred on exactly zero. */
function centre(regressors: Float64Array[], cellOf: Int32Array, cells: number, centres: Float64Array) {
  const counts = new Int32Array(cells);
  for (let i = 0; i < cellOf.length; i++) counts[cellOf[i]]++;
  const width = regressors.length;
  for (const [r, values] of regressors.entries()) {
    for (let i = 0; i < values.length; i++) centres[cellOf[i] * width + r] += values[i] - values[0];
    for (let cell = 0; cell < cells; cell++) {
      centres[cell * width + r] = values[0] + centres[cell * width + r] / Math.max(counts[cell], 1);
    }
  }
}

/** Each regressor's range in each cell, about its centre, and as much again on either side. */
function fence(regressors: Float64Array[], cellOf: Int32Array, centres: Float64Array, fences: Float64Array) {
  for (const [r, values] of regressors.entries()) {
    for (let i = 0; i < values.length; i++) {
      const at = cellOf[i] * regressors.length + r;
      fences[2 * at] = Math.min(fences[2 * at], values[i] - centres[at]);
      fences[2 * at + 1] = Math.max(fences[2 * at + 1], values[i] - centres[at]);
    }
  }
  for (let at = 0; at < fences.length; at += 2) {
    const width = fences[at + 1] - fences[at];
    fences.set([fences[at] - width, fences[at + 1] + width], at);
  }
}

export function fitPartition(basis: CellBasis, sample: PilotSample): Float64Array {
  const layout = partitionLayout(basis, sample.state.length);
  const partition = new Float64Array(layout.length);
  const cellOf = new Int32Array(sample.size);
  let groups = 1;
  for (const [level, rule] of basis.splits.entries()) {
    const { at, rowLength } = layout.cuts[level];
    split(sample.splits[level], cellOf, groups, rule, partition.subarray(at, at + groups * rowLength));
    groups *= rule.cells;
  }
  centre(sample.regressors, cellOf, cellCount(basis), partition.subarray(layout.centresAt));
  if (basis.fenced)
    fence(
      sample.regressors,
      cellOf,
      partition.subarray(layout.centresAt),
      partition.subarray(layout.fencesAt, layout.boxAt),
    );
  if (basis.localize === undefined) return partition;
  const tail = Math.floor(basis.localize * sample.size);
  for (const [i, values] of sample.state.entries()) {
    const sorted = sortSample(values.slice());
    partition.set([sorted[tail], sorted[sample.size - 1 - tail]], layout.boxAt + 2 * i);
  }
  return partition;
}

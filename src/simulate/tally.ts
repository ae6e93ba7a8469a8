import type { Model } from '../model/model.js';
import { levelAt } from '../model/regimes.js';
import type { Pairing } from '../stage/plans.js';
import { carriedAxes } from './carry.js';
import type { PathTile, Simulated } from './path-tile.js';
import { dateAt, dateCount, type StoredRecords, seriesOf } from './records.js';
import type { Observer } from './simulator.js';

/** Where a tile holds each series, in the order of `seriesOf`, and the column that says which paths have it. */
export function seriesColumns({ axes, factors, controls, tracks }: Model, tile: PathTile) {
  const columns = (items: unknown[], base: number, among: number) => items.map((_, index) => ({ base, index, among }));
  return {
    atDecision: [
      ...columns(axes, tile.decision.regime, tile.reached),
      ...columns(factors, tile.decision.state, tile.reached),
      ...columns(controls, tile.decision.control, tile.alive),
    ],
    tracked: columns(tracks, tile.tracks, tile.alive),
  };
}

/** The rows of a tally that come before the series. */
const [REACHED, WENT_ON, CASH, FIRST_SERIES] = [0, 1, 2, 3];

/** The move of an axis with a `next` is not the difference of two dates' levels, so the levels before it follow the series. */
const rowCount = (model: Model) => FIRST_SERIES + seriesOf(model).length + carriedAxes(model).length;

export const tallyLength = ({ model, timeline }: Simulated, stride: number) =>
  rowCount(model) * dateCount(timeline, stride);

/** Adds up counts, cash and every series by date, over all the paths that it sees. */
export class Tally implements Observer {
  /** [row][date] */
  readonly sums: Float64Array;
  private readonly dates: number;
  private readonly columns: ReturnType<typeof seriesColumns>;
  private readonly carried: number[];
  private readonly paths: number;
  private paid = 0;

  constructor(
    private readonly job: Simulated,
    private readonly tile: PathTile,
    private readonly stride: number,
    pairing: Pairing,
  ) {
    this.sums = new Float64Array(tallyLength(job, stride));
    this.dates = dateCount(job.timeline, stride);
    this.columns = seriesColumns(job.model, tile);
    this.carried = carriedAxes(job.model).map(({ a }) => a);
    this.paths = pairing === 'martingale' ? tile.half : tile.size;
  }

  settled(step: number): void {
    const { tile, sums, dates, paths } = this;
    const { steps } = this.job.timeline;
    const date = dateAt(this.job.timeline, this.stride, step);
    if (step === 0) this.paid = 0;
    this.book(date);
    if (step < steps && step % this.stride !== 0) return;
    sums[REACHED * dates + date] += tile.sum(tile.reached, 0, tile.reached, paths);
    if (step < steps) sums[WENT_ON * dates + date] += tile.sum(tile.alive, 0, tile.alive, paths);
    let at = FIRST_SERIES * dates + date;
    for (const { base, index, among } of this.columns.atDecision) {
      sums[at] += tile.sum(base, index, among, paths);
      at += dates;
    }
    at += this.columns.tracked.length * dates;
    for (const a of step > 0 ? this.carried : []) {
      sums[at] += tile.sum(tile.before, a, tile.reached, paths);
      at += dates;
    }
  }

  advanced(step: number, substep: number): void {
    const { tile, sums, dates, job } = this;
    const date = Math.floor(step / this.stride);
    if (job.model.terms.running && substep === job.timeline.substeps - 1) this.book(date);
    if (step % this.stride !== 0) return;
    let at = (FIRST_SERIES + this.columns.atDecision.length) * dates + date;
    for (const { base, index, among } of this.columns.tracked) {
      sums[at] += tile.sum(base, index, among, this.paths);
      at += dates;
    }
  }

  private book(date: number): void {
    const paid = this.tile.sum(this.tile.total, 0, this.tile.total, this.paths);
    this.sums[CASH * this.dates + date] += paid - this.paid;
    this.paid = paid;
  }
}

/** Turns the sums of a tally, added over all tasks, into means. */
export function meansOf(
  { model, timeline }: Simulated,
  sums: Float64Array,
): Pick<StoredRecords, 'means' | 'before' | 'cash' | 'stopped'> {
  const series = seriesOf(model);
  const dates = sums.length / rowCount(model);
  const row = (index: number) => sums.subarray(index * dates, (index + 1) * dates);
  const [paths] = row(REACHED);
  const means = new Float64Array(series.length * dates);
  for (const [s, { kind }] of series.entries()) {
    const counts = row(kind === 'regime' || kind === 'factor' ? REACHED : WENT_ON);
    const mean = row(FIRST_SERIES + s).map((sum, date) => {
      const average = counts[date] > 0 ? sum / counts[date] / (kind === 'track' ? timeline.substeps : 1) : Number.NaN;
      return kind === 'regime' ? levelAt(model.axes[s], average) : average;
    });
    means.set(mean, s * dates);
  }
  const before = carriedAxes(model).flatMap(({ a }, i) => [
    ...row(FIRST_SERIES + series.length + i).map((sum, date) =>
      date > 0 ? sum / row(REACHED)[date] : model.axes[a].initial,
    ),
  ]);
  return {
    means,
    ...(before.length > 0 && { before: Float64Array.from(before) }),
    cash: row(CASH).map((sum) => sum / paths),
    stopped: row(REACHED).map((count) => 1 - count / paths),
  };
}

import { levelAt } from '../model/regimes.js';
import type { RecordSizes } from '../stage/plans.js';
import type { Policy } from '../stage/policy.js';
import { joined } from '../vectors.js';
import type { PathTile, Simulated } from './path-tile.js';
import { dateAt, dateCount, type StoredRecords, seriesOf } from './records.js';
import type { Observer, Simulator } from './simulator.js';
import { sortSample } from './sort.js';
import { seriesColumns } from './tally.js';

const COARSE_LEVELS = [0, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 1];
const FINE_LEVELS = [0, 0.001, 0.005, ...Array.from({ length: 99 }, (_, i) => (i + 1) / 100), 0.995, 0.999, 1];
export const levelsFor = ({ fineLevels }: Pick<RecordSizes, 'fineLevels'>) =>
  fineLevels ? FINE_LEVELS : COARSE_LEVELS;

/** The points at which the policy is asked about its coverage. */
const COVERAGE_POINTS = 2000;

const toMultiple = (from: number, of: number) => (of - (from % of)) % of;

type Distributions = Pick<StoredRecords, 'quantiles' | 'totals' | 'finals' | 'samples'>;

/** Keeps every value of a bounded number of paths. */
class Recorder implements Observer {
  readonly coverage = { asked: 0, outside: 0 };
  readonly totals: Float64Array;
  readonly finals: Float64Array;
  readonly samples: Float64Array;
  /** By series, [date][value], of which `counts` ([series][date]) are filled. */
  private readonly values: Float64Array[];
  private readonly counts: Int32Array;
  private readonly dates: number;
  private readonly columns: { values: Float64Array; among: Float64Array }[];
  private readonly firstTrack: number;
  private readonly total: Float64Array;
  private readonly paid: Float64Array;
  private first = 0;

  constructor(
    private readonly job: Simulated,
    private readonly tile: PathTile,
    private readonly sizes: RecordSizes,
    private readonly policy: Partial<Policy>,
  ) {
    const { atDecision, tracked } = seriesColumns(job.model, tile);
    this.columns = [...atDecision, ...tracked].map(({ base, index, among }) => ({
      values: tile.column(base, index),
      among: tile.column(among),
    }));
    this.firstTrack = atDecision.length;
    this.dates = dateCount(job.timeline, sizes.stride);
    const pooled = Math.ceil(job.timeline.substeps / sizes.thinning);
    const { dates, columns } = this;
    this.values = columns.map((_, s) => new Float64Array(dates * sizes.paths * (s < this.firstTrack ? 1 : pooled)));
    this.counts = new Int32Array(columns.length * dates);
    this.total = tile.column(tile.total);
    this.paid = new Float64Array(tile.size);
    this.totals = new Float64Array(sizes.paths);
    this.finals = new Float64Array(columns.length * sizes.paths).fill(Number.NaN);
    this.samples = new Float64Array(sizes.samplePaths * (columns.length + 1) * dates).fill(Number.NaN);
    for (let path = 0; path < sizes.samplePaths; path++)
      this.samples.fill(0, this.sampleAt(path, -1), this.sampleAt(path, 0));
  }

  begin(first: number): void {
    this.first = first;
    this.paid.fill(0);
  }

  end(count: number): void {
    this.totals.set(this.total.subarray(0, count), this.first);
  }

  settled(step: number): void {
    const atHorizon = step === this.job.timeline.steps;
    const date = dateAt(this.job.timeline, this.sizes.stride, step);
    this.book(date);
    if (!atHorizon && step % this.sizes.stride !== 0) return;
    const { axes, factors } = this.job.model;
    for (let s = 0; s < (atHorizon ? axes.length + factors.length : this.firstTrack); s++) {
      this.keep(s, date, 0, 1);
      this.keepWhole(s, date);
    }
    if (!atHorizon && step > 0) this.askCoverage(step, date);
  }

  advanced(step: number, substep: number): void {
    const { stride, thinning } = this.sizes;
    const date = Math.floor(step / stride);
    if (substep === this.job.timeline.substeps - 1) this.book(date);
    if (step % stride !== 0) return;
    for (let s = this.firstTrack; s < this.columns.length; s++) {
      this.keep(s, date, toMultiple(this.first + substep, thinning), thinning);
      if (substep === 0) this.keepWhole(s, date);
    }
  }

  /** [series][level][date]. Each is one of the values, so a regime's quantile lies on its grid. */
  quantiles(): Float64Array {
    const { dates } = this;
    const levels = levelsFor(this.sizes);
    const quantiles = new Float64Array(this.values.length * levels.length * dates).fill(Number.NaN);
    for (const [s, values] of this.values.entries()) {
      for (let date = 0; date < dates; date++) {
        const [start, count] = [(date * values.length) / dates, this.counts[s * dates + date]];
        const sorted = sortSample(values.subarray(start, start + count));
        for (let l = 0; l < levels.length && count > 0; l++)
          quantiles[(s * levels.length + l) * dates + date] = this.shown(
            s,
            sorted[Math.round(levels[l] * (count - 1))],
          );
      }
    }
    return quantiles;
  }

  private shown(series: number, value: number): number {
    const { axes } = this.job.model;
    return series < axes.length ? levelAt(axes[series], value) : value;
  }

  /** Where a sample path's row starts. Series -1 is its cash. */
  private sampleAt(path: number, series: number): number {
    return (path * (this.columns.length + 1) + series + 1) * this.dates;
  }

  private keep(series: number, date: number, from: number, every: number): void {
    const { values, among } = this.columns[series];
    const kept = this.values[series];
    const start = (date * kept.length) / this.dates;
    let count = this.counts[series * this.dates + date];
    for (let row = from; row < values.length; row += every) if (among[row] !== 0) kept[start + count++] = values[row];
    this.counts[series * this.dates + date] = count;
  }

  private keepWhole(series: number, date: number): void {
    const { values, among } = this.columns[series];
    const { paths, samplePaths } = this.sizes;
    for (let row = 0, path = this.first; row < values.length; row++, path++) {
      if (among[row] === 0) continue;
      const value = this.shown(series, values[row]);
      this.finals[series * paths + path] = value;
      if (path < samplePaths) this.samples[this.sampleAt(path, series) + date] = value;
    }
  }

  private book(date: number): void {
    for (let row = 0; row < Math.min(this.sizes.samplePaths - this.first, this.tile.size); row++) {
      this.samples[this.sampleAt(this.first + row, -1) + date] += this.total[row] - this.paid[row];
      this.paid[row] = this.total[row];
    }
  }

  private askCoverage(step: number, date: number): void {
    if (!this.policy.coverage) return;
    const { axes, factors } = this.job.model;
    const state = this.columns.slice(axes.length, axes.length + factors.length);
    const every = Math.ceil((this.sizes.paths * this.dates) / COVERAGE_POINTS);
    for (let row = toMultiple(date * (this.sizes.paths + 1) + this.first, every); row < this.tile.size; row += every) {
      if (!state[0]?.among[row]) continue;
      const point = state.map(({ values }) => values[row]);
      this.coverage.asked++;
      if (this.policy.coverage(step, point) === 'outside') this.coverage.outside++;
    }
  }
}

/** Simulates the first paths of a stream and returns their distributions as one list, which `unpackRecording` reads. */
export function record(
  job: Simulated,
  simulator: Simulator,
  policy: Pick<Policy, 'decide'> & Partial<Policy>,
  stream: number,
  sizes: RecordSizes,
): Float64Array {
  const { size } = simulator.tile;
  const recorder = new Recorder(job, simulator.tile, sizes, policy);
  for (let first = 0; first < sizes.paths; first += size) {
    const count = Math.min(size, sizes.paths - first);
    recorder.begin(first);
    simulator.run(policy, { stream, first, count, pairing: 'none' }, recorder);
    recorder.end(count);
  }
  const { coverage, totals, finals, samples } = recorder;
  return joined([[coverage.outside / Math.max(coverage.asked, 1)], recorder.quantiles(), totals, finals, samples]);
}

/** Reads one recording from the start of `list`. `outside` is the share of points beyond the policy's coverage. */
export function unpackRecording(job: Simulated, sizes: RecordSizes, list: Float64Array) {
  const [series, dates] = [seriesOf(job.model).length, dateCount(job.timeline, sizes.stride)];
  let at = 1;
  const take = (length: number) => {
    at += length;
    return list.slice(at - length, at);
  };
  const distributions: Distributions = {
    quantiles: take(series * levelsFor(sizes).length * dates),
    totals: take(sizes.paths),
    finals: take(series * sizes.paths),
    samples: take(sizes.samplePaths * (series + 1) * dates),
  };
  return { outside: list[0], distributions, rest: list.subarray(at) };
}

/** A run opened for drawing and tabulating. */

import { FittedPolicy } from '../engine/fitted-policy.js';
import { refuse, SwitchyardError } from '../errors.js';
import { Rig } from '../evaluate/rig.js';
import { storedRecords } from '../evaluate/simulation.js';
import { decisionClock } from '../model/model.js';
import { nextLevels } from '../model/moves.js';
import { indexOfLevel } from '../model/regimes.js';
import { showCount } from '../phrases.js';
import { stream } from '../simulate/random.js';
import { record, unpackRecording } from '../simulate/recorder.js';
import { type Records, readRecords, type Series, seriesOf } from '../simulate/records.js';
import { Tally } from '../simulate/tally.js';
import { roundCount } from '../stage/counts.js';
import { affordable } from '../stage/sizes.js';
import type { Run } from '../store/run-folder.js';
import type { PolicyView, Range, Typical } from './slices.js';

/** A simulation for a picture takes about this long, within these numbers of paths. */
const QUICK = { seconds: 0.5, least: 50, most: 2000 };
const MAX_SAMPLE_VALUES = 50_000_000;

export interface RunView extends PolicyView {
  records: Records;
}

export const quantileOf = ({ levels }: Records, series: Series, level: number) =>
  series.quantiles[levels.findIndex((other) => Math.abs(other - level) < 1e-9)];

/** Simulates the first of the run's own evaluation paths again, on this thread. */
function simulate(fitted: FittedPolicy, paths: number, { samplePaths = 0, mayStop = true }): Records {
  const { job, method, arrays } = fitted;
  const rig = new Rig(job, (_, workspace, tile) => method.policy(job, arrays, workspace, tile));
  const { tile, simulator } = rig;
  const goingOn = {
    decide(step: number) {
      rig.policy(arrays).decide(step);
      tile.column(tile.decision.stop).fill(0);
    },
  };
  const policy = mayStop ? rig.policy(arrays) : goingOn;
  const sizes = { ...job.evaluation.records, paths, samplePaths };
  const { distributions } = unpackRecording(job, sizes, record(job, simulator, policy, stream('evaluation'), sizes));
  const tally = new Tally(job, tile, sizes.stride, 'none');
  for (let first = 0; first < paths; first += tile.size) {
    const count = Math.min(tile.size, paths - first);
    simulator.run(policy, { stream: stream('evaluation'), first, count, pairing: 'none' }, tally);
  }
  return readRecords(job, storedRecords(job, 'policy', { sums: tally.sums, paths, sizes }, distributions)) as Records;
}

const quickPaths = ({ job }: FittedPolicy) => affordable(QUICK.seconds, job.evaluation.pathSeconds, QUICK, roundCount);

/** Records with `count` sample paths. Any that the run did not keep are simulated. */
export function withSamplePaths({ policy, records }: RunView, count: number): Records {
  if (count <= records.samplePaths.length) return { ...records, samplePaths: records.samplePaths.slice(0, count) };
  const most = Math.floor(MAX_SAMPLE_VALUES / (records.steps.length * (seriesOf(policy.job.model).length + 1)));
  if (count > most) refuse(`At most ${showCount(most)} paths of this model fit in memory. Ask for fewer.`);
  return simulate(policy, count, { samplePaths: count });
}

/** Paths that stop leave the region of stopping almost unvisited, and that region is what a picture must show. */
function unstopped(policy: FittedPolicy, records: Records): Records {
  if (!policy.job.model.terms.stop) return records;
  try {
    return simulate(policy, quickPaths(policy), { mayStop: false });
  } catch (error) {
    // A model need not be defined beyond the point where its policy stops.
    if (error instanceof SwitchyardError && error.code === 'numerical') return records;
    throw error;
  }
}

function typicalStates(policy: FittedPolicy, records: Records): (step: number) => Typical {
  const { model, timeline } = policy.job;
  const { axes, factors } = model;
  const stride = records.steps[1];
  const quantile = (series: number, level: number, date: number) =>
    quantileOf(records, records.series[series], level)[date];
  return (step) => {
    const date = Math.floor(step / stride);
    const at = (i: number, level: number) => {
      const value = quantile(axes.length + i, level, date);
      return Number.isNaN(value) ? factors[i].initial : value;
    };
    const state = factors.map((_, i) => at(i, 0.5));
    // Regimes are recorded after the move, so a date starts from where `next` takes the regime of the one before.
    const moved = axes.map((axis, a) => indexOfLevel(axis, quantile(a, 0.5, date - 1)) ?? axis.initial);
    return {
      state,
      regime: date > 0 ? nextLevels(axes, moved, { ...decisionClock(timeline, step - 1), state }) : moved,
      ranges: factors.map(({ range }, i): Range => {
        const [low, high] = [at(i, 0.01), at(i, 0.99)];
        const margin = (high - low) / 8;
        return range ?? [Math.max(low - margin, at(i, 0)), Math.min(high + margin, at(i, 1))];
      }),
    };
  };
}

/** A run that simulated no paths gets a few here. */
export async function viewOf(run: Run): Promise<RunView> {
  const policy = await FittedPolicy.of(run);
  const records =
    readRecords(policy.job, run.outcome.records) ?? simulate(policy, quickPaths(policy), { samplePaths: 20 });
  let typical: ((step: number) => Typical) | undefined;
  const known = new Map<number, Typical>();
  return {
    policy,
    records,
    typicalAt(step) {
      typical ??= typicalStates(policy, unstopped(policy, records));
      if (!known.has(step)) known.set(step, typical(step));
      return known.get(step) as Typical;
    },
  };
}

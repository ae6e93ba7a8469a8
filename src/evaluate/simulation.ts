/** A policy on fresh paths, as stages. */

import { showCount, showPercent } from '../phrases.js';
import { stream } from '../simulate/random.js';
import { levelsFor, record, unpackRecording } from '../simulate/recorder.js';
import { type PolicyName, RECORDS_VERSION, type StoredRecords } from '../simulate/records.js';
import { sortSample } from '../simulate/sort.js';
import { meansOf, Tally, tallyLength } from '../simulate/tally.js';
import { roundUp, toDigits } from '../stage/counts.js';
import type { Estimate, Job, Risk } from '../stage/job.js';
import type { BaselinePlan, EvaluationPlan, Pairing } from '../stage/plans.js';
import { asPart } from '../stage/sequence.js';
import type { Arrays, Stages, TaskFunctions } from '../stage/stage.js';
import { addMultiple, joined } from '../vectors.js';
import { type Warning, warnIf } from '../warnings.js';
import { following } from './baselines/following.js';
import { Moments, type Sampled } from './moments.js';
import { chooseReduction, type Reduction } from './pairing.js';
import type { Rig } from './rig.js';
import { packTotals, plainTotals, riskOf, unpackTotals } from './risk.js';
import { batchesOf, cut, pathsPerValue, type Sample, stageOver, valuesOf } from './sampling.js';
import { tailShape } from './tails.js';

export interface Simulation extends Sampled {
  pairing: Pairing;
  records: Arrays;
  risk?: Risk;
  tailShape?: number;
  warnings: Warning[];
}

/** Which policy is simulated, and how. A baseline's schedule is broadcast under its name. */
type Subject = { policy: PolicyName; stream: number; pairing: Pairing; weight: number };
type Sizes = Pick<EvaluationPlan, 'paths' | 'firstPaths' | 'convincingPaths' | 'tolerance' | 'records' | 'riskPaths'>;

/** `records`: the stage's first task is an extra one, which records distributions. `riskPaths`: tasks return totals up to it. */
type RoundArgs = Sample & Subject & { records: boolean; riskPaths?: number };

/** Most methods sample a region that holds well over this share of the paths. */
const OUTSIDE_WARNING_SHARE = 0.1;
/** A round aims a little past the paths that seem needed, so that there is seldom another. */
const ROUND_MARGIN = 1.1;

export function storedRecords(
  job: Job,
  policy: PolicyName,
  { sums, paths, sizes }: { sums: Float64Array; paths: number; sizes: Job['evaluation']['records'] },
  distributions: ReturnType<typeof unpackRecording>['distributions'],
): Arrays {
  const parts: StoredRecords = {
    header: Float64Array.of(RECORDS_VERSION, sizes.stride, paths),
    levels: Float64Array.from(levelsFor(sizes)),
    ...meansOf(job, sums),
    ...distributions,
  };
  return Object.fromEntries(Object.entries(parts).map(([part, array]) => [`${policy}.${part}`, array]));
}

export function* simulateRounds(job: Job, asked: Sizes, subject: Subject): Stages<Simulation> {
  const { evaluation } = job;
  const { tileSize } = evaluation;
  const { tolerance = Number.POSITIVE_INFINITY, convincingPaths = 0, records: sizes, riskPaths } = asked;
  const { policy, pairing } = subject;
  const perValue = pathsPerValue(pairing);
  const upTo = (values: number) => Math.min(roundUp(values, tileSize), asked.paths / perValue);
  const moments = new Moments();
  const sums = new Float64Array(tallyLength(job, sizes.stride));
  const totals: Float64Array[] = [];
  let recording: ReturnType<typeof unpackRecording> | undefined;
  let end = upTo(asked.firstPaths / perValue);
  // The number of rounds is not known ahead, so each takes a share of the progress that is left.
  for (let done = 0; ; ) {
    const sample = cut(evaluation, { ...subject, first: moments.count, end });
    const args: RoundArgs = { ...subject, ...sample, records: !recording, riskPaths };
    const after = asked.tolerance ? done + (1 - done) * (recording ? 0.9 : 0.1) : 1;
    const stage = stageOver('evaluate.paths', args, [done, after]);
    const { sum, list } = yield { ...stage, tasks: stage.tasks + Number(args.records) };
    recording ??= unpackRecording(job, sizes, list);
    const fromTasks = args.records ? recording.rest : list;
    const parted = riskPaths ? unpackTotals(fromTasks, Moments.LENGTH) : { totals: [], figures: fromTasks };
    for (const part of parted.totals) totals.push(part);
    const [round] = Moments.fromList(parted.figures);
    moments.merge(round);
    addMultiple(sums, 1, sum);
    const estimate = moments.estimate(perValue);
    const doubtful = estimate.stderr === 0 && estimate.paths < convincingPaths;
    if ((estimate.stderr <= tolerance && !doubtful) || estimate.paths >= asked.paths) {
      const records = storedRecords(job, policy, { sums, paths: estimate.paths, sizes }, recording.distributions);
      const sorted = riskPaths ? sortSample(joined(totals)) : undefined;
      return {
        estimate,
        outlier: moments.outlier,
        pairing,
        records,
        ...(sorted && { risk: riskOf(sorted, job.model.objective), tailShape: tailShape(sorted) }),
        warnings: [...errorWarnings(estimate, tolerance), ...coverageWarnings(recording.outside)],
      };
    }
    const needed = doubtful ? convincingPaths / perValue : (ROUND_MARGIN * moments.variance) / tolerance / tolerance;
    [done, end] = [after, upTo(needed)];
  }
}

function errorWarnings({ stderr, paths }: Estimate, tolerance: number): Warning[] {
  if (!(stderr > tolerance)) return [];
  const needed = showCount(toDigits(2)(paths * (stderr / tolerance) ** 2));
  const cause = `the standard error is ${stderr.toPrecision(2)} after ${showCount(paths)} paths, above evaluate.tolerance`;
  return [{ cause, remedy: `Meeting it takes about ${needed}: raise evaluate.paths.` }];
}

const coverageWarnings = (outside: number) =>
  warnIf(
    outside > OUTSIDE_WARNING_SHARE,
    `${showPercent(outside)} of the simulated states lie outside the region where the policy was fitted, so it extrapolates`,
    "Widen the factors' range, or raise solver.paths.",
    'coverage',
  );

/** Two independent estimates, with twins and without, in shares that the pilot fixed. */
function* simulateBlend(job: Job, subject: Subject, blend: NonNullable<Reduction['blend']>): Stages<Simulation> {
  const { evaluation } = job;
  const { twinnedPaths, others, share } = blend;
  const paths = evaluation.paths - twinnedPaths;
  const between = paths / (paths + 2 * twinnedPaths);
  const rounds = simulateRounds(job, { ...evaluation, paths }, { ...subject, pairing: others });
  const rest = yield* asPart(rounds, 0, between);
  const sample = cut(evaluation, { ...subject, stream: stream('evaluation', 2), first: 0, end: twinnedPaths }, 2);
  const args: RoundArgs = { ...subject, ...sample, records: false };
  const { list } = yield stageOver('evaluate.paths', args, [between, 1]);
  const twinned = Moments.fromList(list)[0].estimate();
  const parts = [share * twinned.stderr, (1 - share) * rest.estimate.stderr];
  const estimate = {
    value: rest.estimate.value + share * (twinned.value - rest.estimate.value),
    stderr: Math.sqrt(parts[0] * parts[0] + parts[1] * parts[1]),
    paths: evaluation.paths,
  };
  return { ...rest, estimate, pairing: subject.pairing };
}

export function* simulatePolicy(job: Job): Stages<Simulation> {
  const { blend, ...reduction } = yield* asPart(chooseReduction(job), 0, 0.05);
  const subject = { ...reduction, policy: 'policy', stream: stream('evaluation') } as const;
  const stages = blend ? simulateBlend(job, subject, blend) : simulateRounds(job, job.evaluation, subject);
  return yield* asPart(stages, 0.05, 1);
}

/** The policy's values `first` to `end - 1` of a stream of their own, for a tolerance. `first` is a multiple of the tile. */
export function* samplePolicy(job: Job, { pairing, weight }: Reduction, first: number, end: number): Stages<Moments> {
  const sample = cut(job.evaluation, { stream: stream('evaluation', 3), pairing, first, end });
  const args: RoundArgs = { ...sample, policy: 'policy', weight, records: false };
  const { list } = yield stageOver('evaluate.paths', args);
  return Moments.fromList(list)[0];
}

export const simulationTasks = (rig: Rig): TaskFunctions => ({
  'evaluate.paths'(index, json, broadcasts) {
    const { job, simulator, tile } = rig;
    const args = json as RoundArgs;
    const fitted = args.policy === 'policy';
    const { records: sizes } = fitted ? job.evaluation : (job.evaluation.baselines as BaselinePlan);
    const task = index - Number(args.records);
    const policy = fitted
      ? rig.paired(broadcasts, task < 0 ? 'none' : args.pairing)
      : following(rig, broadcasts, args.policy);
    const tally = new Tally(job, tile, sizes.stride, args.pairing);
    // Every policy is recorded on the same paths, so that their distributions differ by the policy alone.
    if (task < 0) return { sum: tally.sums, list: record(job, simulator, policy, stream('evaluation'), sizes) };
    const moments = new Moments();
    const totals: Float64Array[] = [];
    for (const batch of batchesOf(args, task, tile)) {
      simulator.run(policy, batch, tally);
      moments.add(valuesOf(tile, batch, args.weight));
      if (batch.first * pathsPerValue(batch.pairing) < (args.riskPaths ?? 0)) totals.push(...plainTotals(tile, batch));
    }
    const figures = Moments.toList([moments]);
    return { sum: tally.sums, list: args.riskPaths ? packTotals(totals, figures) : figures };
  },
});

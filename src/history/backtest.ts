/** What a stored policy would have done on a history, beside perfect foresight. */
import { FittedPolicy } from '../engine/fitted-policy.js';
import type { Calendar } from '../model/calendar.js';
import { objectiveSign, type Timeline } from '../model/model.js';
import { listOf } from '../phrases.js';
import type { Run } from '../store/run-folder.js';
import { sentences, type Warning, warnIf } from '../warnings.js';
import { type Foresight, foresightOf } from './foresight.js';
import { type HistorySource, type Observed, observe } from './observed.js';
import { type Path, pathOf, startDifferences } from './path.js';
import { type Replay, replay } from './replay.js';

const ROUNDING = 1e-9;

export interface Replayed {
  policy: FittedPolicy;
  calendar: Calendar;
  /** The observed names, and their values at each decision. */
  series: { name: string; values: number[] }[];
  played: Replay;
  /** Absent where no decisions with foresight could be found. */
  best?: Replay;
  warnings: string[];
}

/** An infinite horizon is followed as far as the history goes, and the policy was fitted. */
function timelineOf({ job }: FittedPolicy, { calendar, rows }: Observed): Timeline {
  if (Number.isFinite(job.model.time.horizon)) return job.timeline;
  const covered = Math.floor(calendar.stepAt(rows[rows.length - 1].moment) + 1e-9);
  return { ...job.timeline, steps: Math.max(1, Math.min(covered, job.timeline.steps)) };
}

function coverageWarnings({ job }: FittedPolicy, { turns }: Replay, path: Path, calendar: Calendar): Warning[] {
  const outside = turns.flatMap(({ coverage }, step) => (coverage === 'inside' ? [] : [step]));
  const differences = outside[0] === 0 ? startDifferences(job.model, path) : [];
  const dates = outside.slice(differences.length > 0 ? 1 : 0).map((step) => calendar.show(calendar.momentOf(step)));
  return [
    ...warnIf(
      differences.length > 0,
      `the history does not start at the model's initial state: ${listOf(differences)}`,
      'The first decision was fitted for that state alone. Solve again from the state of the history.',
    ),
    ...warnIf(
      dates.length > 0,
      `on ${dates.length} of ${turns.length} dates, the first ${dates[0]}, the history is outside the region where the policy was fitted, so it extrapolates`,
      'Calibrate the model to prices like these, and solve again.',
    ),
  ];
}

const foresightWarnings = ({ best, shortcoming }: Foresight) =>
  warnIf(
    shortcoming !== undefined,
    `${best ? 'foresight is not exact' : 'there is no figure for foresight'}: ${shortcoming}`,
    best ? 'It is a total that can be reached, and the best one may be better.' : 'The total of the policy stands.',
  );

export async function replayOn(run: Run, history: HistorySource): Promise<Replayed> {
  const policy = await FittedPolicy.of(run);
  const { model } = policy.job;
  const observed = await observe(run.source, history, policy.job.timeline.step);
  const { calendar } = observed;
  const timeline = timelineOf(policy, observed);
  const path = pathOf(observed, timeline);
  const ends = Number.isFinite(model.time.horizon);
  const played = replay(policy, path, timeline, ends);
  const foresight = await foresightOf(run.source, model, path, timeline);
  const { best } = foresight;
  const shortfall = best ? objectiveSign(model) * (played.total - best.total) : 0;
  const isBeaten = shortfall > ROUNDING * Math.abs(played.total);
  const shortcoming = foresight.shortcoming ?? (isBeaten ? 'its search found less than the policy earned' : undefined);
  const warnings = [
    ...path.warnings,
    ...coverageWarnings(policy, played, path, calendar),
    ...warnIf(
      !ends && !played.turns[played.turns.length - 1].choice.stop,
      `the horizon is infinite, and both totals end on ${calendar.show(calendar.momentOf(timeline.steps))}`,
      'They count nothing for what is held then.',
    ),
    ...foresightWarnings({ ...foresight, shortcoming }),
  ];
  return {
    policy,
    calendar,
    series: history.series.map(({ name }, s) => ({
      name,
      values: played.turns.map((_, step) => path.seen[step * timeline.substeps][s]),
    })),
    played,
    // Foresight could have done as the policy did.
    best: shortfall > 0 ? played : best,
    warnings: sentences(observed.warnings, warnings),
  };
}

import { dirname } from 'node:path';
import { writeAtomically } from '../store/files.js';
import { makeFolder, readRun } from '../store/run-folder.js';
import type { Decision } from './decide.js';
import { HISTORY_OPTIONS, type HistoryOptions, historyFrom } from './history.js';
import { checked, TEXT } from './options.js';
import type { Run } from './run.js';

export interface BacktestOptions extends HistoryOptions {
  /** A file for the run's report, with the backtest drawn in it. */
  report?: string;
}

export interface BacktestDecision extends Pick<Decision, 'regime' | 'pipeline' | 'control' | 'stop' | 'extrapolated'> {
  date: string;
  /** The values of the observed names that the decision saw. */
  observed: Record<string, number>;
  /** The amounts from this decision up to the next, in money of this date. */
  cash: number;
  /** The same, discounted to time 0. */
  discountedCash: number;
}

/** What `backtest --json` prints. */
export interface Backtest {
  /** The sum of `discountedCash`, and `terminal`. */
  total: number;
  /** The best total with the whole history known. A warning says if it is not exact, or why it is null. */
  foresight: number | null;
  /** The amount at the horizon, discounted to time 0. */
  terminal: number;
  /** The model's `time.zone`, or else the history's. With one, each date has its offset. */
  zone?: string;
  /** They end where the policy stops. */
  decisions: BacktestDecision[];
  warnings: string[];
}

/** Replays the policy of a run, or of a run folder, on the dated table at `history`. */
export async function backtest(run: Run | string, history: string, options: BacktestOptions): Promise<Backtest> {
  const { report } = checked(options, { ...HISTORY_OPTIONS, report: TEXT }, 'the options');
  const file = historyFrom(history, options);
  const [{ storedRunOf }, { toDecision }, { replayOn }] = await Promise.all([
    import('./run.js'),
    import('./decide.js'),
    import('../history/backtest.js'),
  ]);
  const stored = typeof run === 'string' ? await readRun(run) : storedRunOf(run);
  const replayed = await replayOn(stored, file);
  if (report !== undefined) {
    const page = await (await import('../report/page.js')).reportPage(stored, replayed);
    await makeFolder(dirname(report));
    await writeAtomically(report, page);
  }
  const { policy, calendar, series, played, best, warnings } = replayed;
  const decisions = played.turns.map(({ choice, coverage, discounted, discount }, step): BacktestDecision => {
    const { value: _, ...decision } = toDecision(policy.job.model, choice);
    return {
      date: calendar.stamp(calendar.momentOf(step)),
      observed: Object.fromEntries(series.map(({ name, values }) => [name, values[step]])),
      ...decision,
      cash: discounted / discount,
      discountedCash: discounted,
      ...(coverage !== 'inside' && { extrapolated: true }),
    };
  });
  return {
    total: played.total,
    foresight: best?.total ?? null,
    terminal: played.terminal,
    zone: calendar.zone?.name,
    decisions,
    warnings,
  };
}

import { FittedPolicy } from '../engine/fitted-policy.js';
import { refuse } from '../errors.js';
import type { Result as Estimates } from '../stage/job.js';
import { readRun, type Seconds, type Run as StoredRun } from '../store/run-folder.js';
import { type Decision, decideAll, pointReader, type State } from './decide.js';

/** What `solve --json` prints. */
export interface Result extends Estimates {
  seconds: Seconds;
}

/** A solved model. */
export interface Run {
  readonly name: string;
  readonly objective: 'maximize' | 'minimize';
  readonly result: Result;
  /** What the fitted policy does at a decision, counted from 0. */
  decide(step: number, state: State): Decision;
}

const storedRuns = new WeakMap<Run, StoredRun>();

export function storedRunOf(run: Run): StoredRun {
  return storedRuns.get(run) ?? refuse('Give a run from solve or loadRun, or the path of a run folder.');
}

export async function openRun(stored: StoredRun): Promise<Run> {
  const policy = await FittedPolicy.of(stored);
  const readPoint = pointReader(policy.job.model);
  const run: Run = {
    name: stored.name,
    objective: policy.job.model.objective,
    result: { ...stored.outcome.result, seconds: stored.seconds },
    decide: (step, state) => decideAll(policy, step, [readPoint(state)])[0],
  };
  storedRuns.set(run, stored);
  return run;
}

/** Opens a run folder, as written by `solve` with `out`. */
export async function loadRun(folder: string): Promise<Run> {
  if (typeof folder !== 'string') refuse('Give the path of a run folder, as text.');
  return openRun(await readRun(folder));
}

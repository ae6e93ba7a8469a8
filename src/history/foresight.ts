/** Perfect foresight: the same problem with the whole path known, solved by the same engine. */

import { engine } from '../engine/engine.js';
import { FittedPolicy } from '../engine/fitted-policy.js';
import { prepareJob } from '../engine/prepare.js';
import { SwitchyardError } from '../errors.js';
import { dynamicsReadRegime, type Model, type Timeline } from '../model/model.js';
import type { ModelSource } from '../model/source.js';
import { encodeJob } from '../stage/codec.js';
import type { Outcome } from '../stage/job.js';
import { DEFAULT_MEMORY_BYTES } from '../stage/limits.js';
import { runHere } from '../stage/sequence.js';
import { alongPath, type Path } from './path.js';
import { type Replay, replay } from './replay.js';

export interface Foresight {
  /** The best decisions found, as carried out on the path. Absent if none could be. */
  best?: Replay;
  /** Why they are absent, or may not be the very best. */
  shortcoming?: string;
}

/** A certain problem is small, so it runs on this thread. */
async function solveHere(encodedJob: string): Promise<Outcome> {
  const stages = await engine.stages(encodedJob);
  const tasks = await engine.tasks(encodedJob, { cacheBudgetBytes: DEFAULT_MEMORY_BYTES });
  return runHere(stages, tasks, {});
}

/** An infinite horizon ends with the history, and nothing is paid there. */
function endingWith(model: Model, timeline: Timeline): Model {
  if (Number.isFinite(model.time.horizon)) return model;
  const time = { ...model.time, ...timeline, horizon: timeline.steps * timeline.step };
  return { ...model, time, terms: { ...model.terms, terminal: undefined } };
}

const isSteered = (model: Model) => model.controls.length > 0 || dynamicsReadRegime(model);

export async function foresightOf(
  source: ModelSource,
  model: Model,
  path: Path,
  timeline: Timeline,
): Promise<Foresight> {
  const solver = isSteered(model) ? '{method: regress-later}' : '{}';
  const overrides = [...source.overrides, `solver=${solver}`, 'evaluate={paths: 0}', 'bound=null'];
  try {
    const job = await prepareJob({ ...source, overrides }, (own) => endingWith(alongPath(own, path), timeline));
    const encodedJob = encodeJob(job);
    const outcome = await solveHere(encodedJob);
    const best = replay(await FittedPolicy.of({ encodedJob, outcome }), path, timeline, true);
    const scale = best.turns.reduce((total, turn) => total + Math.abs(turn.discounted), Math.abs(best.terminal));
    const approximations: [boolean, string][] = [
      [isSteered(model), 'decisions move the state, so the best ones come from a fit'],
      [
        model.axes.some(({ continuous }) => continuous),
        'the best moves of a continuous axis come from a grid of levels',
      ],
      [job.settings.solver.regimes === 'sampled', 'the regimes are too many to list'],
      [Math.abs(outcome.result.value - best.total) > 1e-5 * scale, 'the best decisions come from a fit'],
    ];
    return { best, shortcoming: approximations.find(([applies]) => applies)?.[1] };
  } catch (error) {
    if (!(error instanceof SwitchyardError) || error.code === 'internal') throw error;
    return { shortcoming: `the model cannot be solved on a known path (${error.message.split('\n')[0]})` };
  }
}

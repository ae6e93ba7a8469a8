/** What continuous axes ask of the settings. */

import { layGrids, withPoints } from '../../../decide/levels/plan.js';
import { inputsRead } from '../../../formula/graph.js';
import { chooseTimeline } from '../../../model/horizon.js';
import type { LoadedModel } from '../../../model/source.js';
import type { Settings } from '../settings.js';
import { levelsUsed, refuseOtherProblems } from './problem.js';

function refuseUnsuited(loaded: LoadedModel, { iteration, truncate }: Settings): void {
  const { axes, terms, time } = loaded.model;
  if (iteration === 'pathwise')
    loaded.fail(['solver', 'iteration'], 'a continuous axis is solved by value iteration. Remove this setting.');
  if (truncate)
    loaded.fail(['solver', 'truncate'], 'values are not truncated on a continuous axis. Remove this setting.');
  const carried = inputsRead(terms.running ? [terms.running] : [], 'level').find((a) => axes[a].continuous?.next);
  if (time.substeps > 1 && carried !== undefined)
    loaded.fail(
      ['time', 'substeps'],
      `over substeps, running cannot read ${axes[carried].name}, which has a next. Remove substeps, or the level from running.`,
    );
}

/** The model with a grid on each continuous axis. */
export function withLevelGrids(loaded: LoadedModel, asked: Settings): LoadedModel {
  const count = levelsUsed(loaded.model)?.length ?? 0;
  const points = typeof asked.levels === 'number' ? Array<number>(count || 1).fill(asked.levels) : asked.levels;
  if (points && points.length !== count)
    loaded.fail(
      ['solver', 'levels'],
      `the model has ${count} continuous axes. Give a number for each, or remove this setting.`,
    );
  if (count === 0) return loaded;
  const { model } = loaded;
  // A finer fit keeps the feasible levels that the first one found.
  if (points && model.axes.some(({ continuous }) => continuous?.feasible))
    return { ...loaded, model: withPoints(model, points) };
  refuseOtherProblems(loaded);
  refuseUnsuited(loaded, asked);
  return layGrids(loaded, chooseTimeline(loaded, asked).timeline, points);
}

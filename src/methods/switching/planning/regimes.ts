/** Decides between a table and sampled regimes. */

import { type Obstacle, planBreaches } from '../../../decide/sampled/breaches.js';
import type { TablePlan } from '../../../decide/table/plan.js';
import { SwitchyardError } from '../../../errors.js';
import { LIMITS } from '../../../limits.js';
import { chooseTimeline } from '../../../model/horizon.js';
import { refuseUnlistable } from '../../../model/moves.js';
import { hasContinuous, regimeCount } from '../../../model/regimes.js';
import type { LoadedModel } from '../../../model/source.js';
import type { Planned } from '../../method.js';
import { settingOfCells } from '../learned/planning.js';
import { planSampled } from '../sampled/planning.js';
import type { Settings } from '../settings.js';
import { refuseOtherProblems } from './problem.js';

/** A table is exact in the regime and has a dual bound, so it is kept for few regimes or axes, and while it costs less than this. */
const TABLE = { regimes: 500, axes: 2, coreSeconds: 40, memoryBytes: 600 * 2 ** 20, policyPaths: 20_000 };

function whyNotSampled(loaded: LoadedModel, asked: Settings): Obstacle | undefined {
  const { axes } = loaded.model;
  const setting = (key: string[], cause: string) => ({ path: ['solver', ...key], cause });
  if (axes.length === 0) return setting(['regimes'], 'the model has no regimes to sample');
  if (hasContinuous(axes)) return setting(['regimes'], 'a continuous axis is not sampled');
  if (asked.basis?.type === 'local' || asked.basis?.type === 'polynomial')
    return setting(['basis', 'type'], 'sampled regimes need the learned basis');
  const clash = settingOfCells(asked);
  if (clash) return setting(clash[0], `sampled regimes need the learned basis, and ${clash[1]}`);
  if (asked.truncate) return setting(['truncate'], 'sampled regimes are not truncated');
  if (asked.memory === 'bridge' || asked.memory === 'inverse')
    return setting(['memory'], 'sampled regimes follow a policy forwards, so their paths are stored or checkpointed');
  return undefined;
}

function tableIfAffordable(planTable: () => Planned<TablePlan>): Planned<TablePlan> | undefined {
  try {
    const table = planTable();
    const { coreSeconds, decisionSeconds, memoryBytes } = table.cost;
    const seconds = coreSeconds + TABLE.policyPaths * table.timeline.steps * decisionSeconds;
    return seconds <= TABLE.coreSeconds && memoryBytes <= TABLE.memoryBytes ? table : undefined;
  } catch (error) {
    // A table that is refused for its size leaves sampling, which refuses all else that a table would.
    if (error instanceof SwitchyardError && error.code === 'invalid-input') return undefined;
    throw error;
  }
}

export function planRegimes(
  loaded: LoadedModel,
  asked: Settings,
  planTable: () => Planned<TablePlan>,
): Planned<TablePlan> {
  const { model } = loaded;
  const regimes = regimeCount(model.axes);
  const named = (table: Planned<TablePlan>) => ({ ...table, settings: { regimes: 'table', ...table.settings } });
  if (asked.regimes === 'table') {
    refuseUnlistable(loaded, 'Use solver.regimes: sampled, a longer step or fewer axes.');
    return named(planTable());
  }
  const isListable = regimes <= LIMITS.regimes;
  const mayBeTable = !asked.regimes && isListable;
  const wantsBound = loaded.raw(['bound']) !== undefined || loaded.raw(['solver', 'tolerance']) !== undefined;
  if (mayBeTable && (regimes <= TABLE.regimes || model.axes.length <= TABLE.axes || wantsBound)) return planTable();
  refuseOtherProblems(loaded);
  const found = whyNotSampled(loaded, asked) ?? planBreaches(model, chooseTimeline(loaded, asked).timeline);
  if (!('cause' in found)) {
    const table = mayBeTable ? tableIfAffordable(planTable) : undefined;
    return table ? named(table) : planSampled(loaded, asked, found);
  }
  if (found.isInfeasible) loaded.fail(found.path, `${found.cause}. Loosen its moves, its final or allowed.`);
  if (mayBeTable) return named(planTable());
  const change = found.path[0] === 'solver' ? 'Remove this setting' : 'Turn the constraint into a penalty';
  return loaded.fail(
    found.path,
    `${found.cause}. ${change}, or use ${isListable ? 'solver.regimes: table' : 'few enough regimes for a table'}.`,
  );
}

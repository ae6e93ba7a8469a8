import type { Workspace } from '../../compile/workspace.js';
import { interpret } from '../../formula/interpret.js';
import { decisionClock } from '../../model/model.js';
import { type DecisionTile, type Policy, tileColumns } from '../../stage/policy.js';
import type { Arrays } from '../../stage/stage.js';
import { coefficientsName } from '../table/plan.js';
import { rangeCoverage } from '../table/policy.js';
import { rewardsOf } from '../table/rewards.js';
import type { SampledJob } from './plan.js';
import { Search } from './search.js';

export function sampledPolicy(
  job: SampledJob,
  fitted: Readonly<Arrays>,
  workspace: Workspace,
  tile: DecisionTile,
): Policy {
  const { model, timeline } = job;
  const search = new Search(job, workspace);
  const { weight } = rewardsOf(job);
  const { value: values, stop: stops, regime: before, nextRegime: after } = tileColumns(workspace, model, tile);
  return {
    decide(step) {
      search.run(tile, step, fitted[coefficientsName(step)]);
      const toOwnMoney = 1 / interpret(weight, decisionClock(timeline, step));
      for (let row = 0; row < tile.size; row++) {
        const [moving, stopping] = [values[row], stops[row]];
        if (stopping > moving || moving === -Infinity)
          for (const [a, column] of after.entries()) column[row] = before[a][row];
        stops[row] = Number(stopping > moving);
        values[row] = Math.max(moving, stopping) * toOwnMoney;
      }
    },
    coverage: rangeCoverage(model, fitted),
  };
}

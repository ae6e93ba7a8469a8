import { Workspace } from '../compile/workspace.js';
import type { Method } from '../methods/method.js';
import { loadMethod } from '../methods/registry.js';
import { decodeJob } from '../stage/codec.js';
import type { Job } from '../stage/job.js';
import { allocateDecisionTile, type Policy, tileColumns } from '../stage/policy.js';
import type { Arrays } from '../stage/stage.js';
import type { Run } from '../store/run-folder.js';
import { fittedJob } from './rungs.js';

/** The smallest tile: a single point then wastes little. */
const TILE_SIZE = 16;

/** Regimes are grid indices. */
export interface Point {
  state: readonly number[];
  regime: readonly number[];
}

/** What the policy does at a point. `regime` is after the move, and `value` is infinite at a dead end. */
export interface Choice {
  value: number;
  stop: boolean;
  regime: number[];
  control: number[];
}

/** The policy of a finished run, asked about arbitrary points. It is compiled on first use. */
export class FittedPolicy {
  private compiled?: ReturnType<FittedPolicy['compile']>;

  protected constructor(
    readonly job: Job,
    readonly method: Method,
    readonly arrays: Arrays,
  ) {}

  static async of({ encodedJob, outcome }: Pick<Run, 'encodedJob' | 'outcome'>): Promise<FittedPolicy> {
    const job = fittedJob(decodeJob(encodedJob), outcome.policy);
    return new FittedPolicy(job, await loadMethod(job.method), outcome.policy);
  }

  coverage(step: number, state: readonly number[]): ReturnType<Policy['coverage']> {
    this.compiled ??= this.compile();
    return this.compiled.policy.coverage(step, state);
  }

  choose(step: number, points: readonly Point[]): Choice[] {
    this.compiled ??= this.compile();
    const { policy, state, regime, nextRegime, stop, control, value } = this.compiled;
    const choices: Choice[] = [];
    for (let first = 0; first < points.length; first += TILE_SIZE) {
      const count = Math.min(TILE_SIZE, points.length - first);
      for (let row = 0; row < TILE_SIZE; row++) {
        // Spare rows repeat the last point, since every row must be valid.
        const point = points[first + Math.min(row, count - 1)];
        for (let i = 0; i < state.length; i++) state[i][row] = point.state[i];
        for (let a = 0; a < regime.length; a++) regime[a][row] = point.regime[a];
      }
      policy.decide(step);
      for (let row = 0; row < count; row++) {
        choices.push({
          value: value[row],
          stop: stop[row] === 1,
          regime: nextRegime.map((column) => column[row]),
          control: control.map((column) => column[row]),
        });
      }
    }
    return choices;
  }

  private compile() {
    const { model } = this.job;
    const workspace = new Workspace();
    const tile = allocateDecisionTile(workspace, model, TILE_SIZE);
    return {
      policy: this.method.policy(this.job, this.arrays, workspace, tile),
      ...tileColumns(workspace, model, tile),
    };
  }
}

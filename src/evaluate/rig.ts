import type { Workspace } from '../compile/workspace.js';
import type { Job } from '../job/job.js';
import type { Arrays } from '../job/stage.js';
import { PathTile } from '../simulate/path-tile.js';
import type { DecisionTile, Policy } from '../simulate/policy.js';
import { Simulator } from '../simulate/simulator.js';

export type PolicyMaker = (broadcasts: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile) => Policy;

/** One thread's means to simulate a job. Each part is compiled when it is first needed. */
export class Rig {
  private compiled?: Simulator;
  private fitted?: Policy;

  constructor(
    readonly job: Job,
    private readonly makePolicy: PolicyMaker,
  ) {}

  get simulator(): Simulator {
    this.compiled ??= new Simulator(this.job, new PathTile(this.job, this.job.evaluation.tileSize));
    return this.compiled;
  }

  get tile(): PathTile {
    return this.simulator.tile;
  }

  policy(broadcasts: Readonly<Arrays>): Policy {
    this.fitted ??= this.makePolicy(broadcasts, this.tile.workspace, this.tile.decision);
    return this.fitted;
  }
}

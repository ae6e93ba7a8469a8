import type { Workspace } from '../compile/workspace.js';
import { PathTile } from '../simulate/path-tile.js';
import { type Decider, Simulator } from '../simulate/simulator.js';
import type { Job } from '../stage/job.js';
import type { Pairing } from '../stage/plans.js';
import type { DecisionTile, Policy } from '../stage/policy.js';
import type { Arrays } from '../stage/stage.js';
import { guided } from './guided.js';

/** `job` stands in for the one that was fitted. */
export type PolicyMaker = (broadcasts: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile, job?: Job) => Policy;

/** One thread's means to simulate a job. Each part is compiled when it is first needed. */
export class Rig {
  private compiled?: Simulator;
  private fitted?: Policy;
  private withGuide?: Decider;

  /** `makeGuide` gives the values for the control variate, where the policy's own do not. */
  constructor(
    readonly job: Job,
    private readonly makePolicy: PolicyMaker,
    private readonly makeGuide?: PolicyMaker,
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

  /** The same fit, deciding on the rewards of a slightly different job. */
  policyIn(job: Job, broadcasts: Readonly<Arrays>): Policy {
    return this.makePolicy(broadcasts, this.tile.workspace, this.tile.decision, job);
  }

  /** The policy, as a batch with this pairing needs it. */
  paired(broadcasts: Readonly<Arrays>, pairing: Pairing): Decider {
    if (pairing !== 'martingale' || !this.makeGuide) return this.policy(broadcasts);
    const { workspace, decision } = this.tile;
    this.withGuide ??= guided(this.job.model, this.tile, this.makeGuide(broadcasts, workspace, decision), (paths) =>
      this.makePolicy(broadcasts, workspace, paths),
    );
    return this.withGuide;
  }
}

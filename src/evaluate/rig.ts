import type { Workspace } from '../compile/workspace.js';
import { PathTile } from '../simulate/path-tile.js';
import { type Deciding, Simulator } from '../simulate/simulator.js';
import type { Job } from '../stage/job.js';
import type { Pairing } from '../stage/plans.js';
import type { DecisionTile, Policy } from '../stage/policy.js';
import type { Arrays } from '../stage/stage.js';
import { guided } from './guided.js';

/** `job` stands in for the one that was fitted. */
export type PolicyMaker = (broadcasts: Readonly<Arrays>, workspace: Workspace, tile: DecisionTile, job?: Job) => Policy;

/** One thread's means to simulate a job. Each part is compiled when it is first needed. */
export class Rig {
  private readonly parts = new Map<string | object, unknown>();

  /** `makeGuide` gives the values for the control variate, where the policy's own do not. */
  constructor(
    readonly job: Job,
    private readonly makePolicy: PolicyMaker,
    private readonly makeGuide?: PolicyMaker,
  ) {}

  /** Makes the part with this key, unless that has been done. */
  once<Part>(key: string | object, make: () => Part): Part {
    if (!this.parts.has(key)) this.parts.set(key, make());
    return this.parts.get(key) as Part;
  }

  get simulator(): Simulator {
    return this.once('simulator', () => new Simulator(this.job, new PathTile(this.job, this.job.evaluation.tileSize)));
  }

  get tile(): PathTile {
    return this.simulator.tile;
  }

  policy(broadcasts: Readonly<Arrays>): Policy {
    return this.once('policy', () => this.policyIn(this.job, broadcasts));
  }

  /** The same fit, deciding on the rewards of a slightly different job. */
  policyIn(job: Job, broadcasts: Readonly<Arrays>): Policy {
    return this.makePolicy(broadcasts, this.tile.workspace, this.tile.decision, job);
  }

  /** The policy, as a batch with this pairing needs it. */
  paired(broadcasts: Readonly<Arrays>, pairing: Pairing): Deciding {
    const { job, tile, makeGuide } = this;
    if (pairing !== 'martingale' || !makeGuide) return this.policy(broadcasts);
    return this.once('guided', () =>
      guided(job.model, tile, makeGuide(broadcasts, tile.workspace, tile.decision), (paths) =>
        this.makePolicy(broadcasts, tile.workspace, paths),
      ),
    );
  }
}

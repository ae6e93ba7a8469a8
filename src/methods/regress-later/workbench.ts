import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import { constant } from '../../formula/expr.js';
import { objectiveSign } from '../../model/model.js';
import { gridIndices } from '../../model/regimes.js';
import { clockInputs, loadColumns } from '../../simulate/columns.js';
import { PathTile } from '../../simulate/path-tile.js';
import { Simulator } from '../../simulate/simulator.js';
import { compileAmount, Decider, type HeldRegimes } from './decider.js';
import { explainDecision, explainTerminal } from './diagnose.js';
import { TILE_SIZE } from './layout.js';
import type { Problem } from './settings.js';
import { SurfaceReader } from './surface.js';

/** One thread's tile of points, and what can be computed on it. Amounts have the model's own sign. */
export class Workbench {
  readonly tile: PathTile;
  readonly decider: Decider;
  /** [factor][point]. */
  readonly state: Float64Array;
  /** The result of the latest `decide` or `payTerminal`. */
  readonly value: Float64Array;
  private readonly terminal: CompiledKernel;
  private readonly fitted: Float64Array;
  private readFitted?: CompiledKernel;
  private compiledSimulator?: Simulator;

  constructor(readonly job: Problem) {
    this.tile = new PathTile(job, TILE_SIZE);
    const { workspace, decision } = this.tile;
    this.decider = new Decider(job, workspace, decision);
    this.state = workspace.doubles(decision.state, job.model.factors.length * TILE_SIZE);
    this.value = this.tile.column(decision.value);
    this.fitted = this.tile.column(workspace.allocate(TILE_SIZE));
    const { terminal = constant(0) } = job.model.terms;
    this.terminal = compileAmount(job, workspace, decision, terminal, decision.regime, decision.value);
  }

  get simulator(): Simulator {
    this.compiledSimulator ??= new Simulator(this.job, this.tile);
    return this.compiledSimulator;
  }

  /** Puts these states in the tile, all in one regime. */
  place(points: Float64Array, regime: number): void {
    this.state.set(points);
    for (const [a, index] of gridIndices(this.job.model.axes, regime).entries())
      this.tile.column(this.tile.decision.regime, a).fill(index);
  }

  /** Decides, and blames a formula for a NaN at a point where `among` is not zero. */
  decide(step: number, next: Float64Array, among?: Float64Array, known?: HeldRegimes): void {
    this.decider.decide(step, next, known);
    for (let point = 0; point < TILE_SIZE; point++)
      if (Number.isNaN(this.value[point]) && among?.[point] !== 0)
        throw explainDecision(this.job, this.tile, step, point);
  }

  payTerminal(among?: Float64Array): void {
    this.terminal(this.job.timeline.steps * this.job.timeline.substeps);
    for (let point = 0; point < TILE_SIZE; point++)
      if (!Number.isFinite(this.value[point]) && among?.[point] !== 0)
        throw explainTerminal(this.job, this.tile, point);
  }

  /** The surface of `step` at the tile's points. */
  fittedValues(step: number, surface: Float64Array): Float64Array {
    const { model, timeline } = this.job;
    const { workspace, decision } = this.tile;
    this.readFitted ??= compileKernel(workspace, 'fitted', { k: 'real' }, (kernel, { k }) => {
      const reader = new SurfaceReader(kernel, this.decider.slot);
      kernel.loop(0, TILE_SIZE, LANES, (point) => {
        const state = loadColumns(kernel, decision.state, model.factors.length, TILE_SIZE, point);
        const regime = loadColumns(kernel, decision.regime, model.axes.length, TILE_SIZE, point);
        const value = reader.valueAt({ ...clockInputs(timeline, k), state }, reader.regimeNumber(regime));
        kernel.store(this.fitted.byteOffset, point, value.mul(objectiveSign(model)));
      });
    });
    this.decider.slot.load(surface);
    this.readFitted(step * timeline.substeps);
    return this.fitted;
  }
}

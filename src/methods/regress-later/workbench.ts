import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import { blame } from '../../decide/holding/blame.js';
import { Decider, type HeldRegimes } from '../../decide/holding/decider.js';
import type { SwitchyardError } from '../../errors.js';
import { controlsAtStart } from '../../model/controls.js';
import { objectiveSign } from '../../model/model.js';
import { gridIndices } from '../../model/regimes.js';
import { SurfaceReader, SurfaceSlot } from '../../regression/product/surface.js';
import { clockInputs, loadColumns } from '../../simulate/columns.js';
import { PathTile } from '../../simulate/path-tile.js';
import { Simulator } from '../../simulate/simulator.js';
import { indices } from '../../vectors.js';
import { compileHolding } from './hold.js';
import { shapeOf, TILE_SIZE } from './layout.js';
import type { Problem } from './settings.js';
import { Period } from './structure.js';

const TRAINING_NOTE =
  "This method tries every control all over the factors' ranges: if that point cannot occur, narrow the range or the control.";

/** One thread's tile of points, and what can be computed on it. Amounts have the model's own sign. */
export class Workbench {
  readonly tile: PathTile;
  readonly slot: SurfaceSlot;
  readonly decider: Decider<Float64Array>;
  /** [factor][point]. */
  readonly state: Float64Array;
  /** The result of the latest `decide` or `payTerminal`. */
  readonly value: Float64Array;
  private readonly fitted: Float64Array;
  private readFitted?: CompiledKernel;
  private compiledSimulator?: Simulator;

  constructor(readonly job: Problem) {
    this.tile = new PathTile(job, TILE_SIZE);
    const { workspace, decision } = this.tile;
    this.slot = new SurfaceSlot(shapeOf(job), workspace);
    this.decider = new Decider(job, workspace, decision, (columns) =>
      compileHolding(job, workspace, this.slot, columns),
    );
    this.state = workspace.doubles(decision.state, job.model.factors.length * TILE_SIZE);
    this.value = this.tile.column(decision.value);
    this.fitted = this.tile.column(workspace.allocate(TILE_SIZE));
  }

  get simulator(): Simulator {
    // Paths from training points may come where the model never does, and where the bounds of a control cross.
    const { model, plan } = this.job;
    const controls = plan.iteration === 'pathwise' ? controlsAtStart(model) : model.controls;
    this.compiledSimulator ??= new Simulator({ ...this.job, model: { ...model, controls } }, this.tile);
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
      if (Number.isNaN(this.value[point]) && among?.[point] !== 0) throw this.blame(step, point);
  }

  payTerminal(among?: Float64Array): void {
    this.decider.payTerminal();
    for (let point = 0; point < TILE_SIZE; point++)
      if (!Number.isFinite(this.value[point]) && among?.[point] !== 0) throw this.blame(this.job.timeline.steps, point);
  }

  blame(step: number, point: number, decided = true): SwitchyardError {
    const { model, timeline, plan } = this.job;
    const period = new Period(model, timeline);
    const { next, draws } = period.branched;
    const nodes = period
      .quadrature(plan.nodes, plan.basis)
      .nodes.map((node) =>
        indices(timeline.substeps).map((substep) =>
          draws.map((_, draw) => node[substep * period.draws.length + period.draws.indexOf(draw)]),
        ),
      );
    return blame(this.decider, { next, nodes, features: plan.features, note: TRAINING_NOTE }, step, point, decided);
  }

  /** The surface of `step` at the tile's points. */
  fittedValues(step: number, surface: Float64Array): Float64Array {
    const { model, timeline } = this.job;
    const { workspace, decision } = this.tile;
    this.readFitted ??= compileKernel(workspace, 'fitted', { k: 'real' }, (kernel, { k }) => {
      const reader = new SurfaceReader(kernel, this.slot);
      kernel.loop(0, TILE_SIZE, LANES, (point) => {
        const state = loadColumns(kernel, decision.state, model.factors.length, TILE_SIZE, point);
        const regime = loadColumns(kernel, decision.regime, model.axes.length, TILE_SIZE, point);
        const value = reader.valueAt({ ...clockInputs(timeline, k), state }, reader.regimeNumber(regime));
        kernel.store(this.fitted.byteOffset, point, value.mul(objectiveSign(model)));
      });
    });
    this.slot.load(surface);
    this.readFitted(step * timeline.substeps);
    return this.fitted;
  }
}

import { type CompiledKernel, compileKernel } from '../../compile/kernel.js';
import { LANES } from '../../compile/values.js';
import { Decider, type HeldRegimes } from '../../decide/holding/decider.js';
import { controlsAtStart } from '../../model/controls.js';
import { objectiveSign } from '../../model/model.js';
import { gridIndices } from '../../model/regimes.js';
import { Fits } from '../../regression/fits.js';
import { type ProductBasis, productBasis } from '../../regression/product/index.js';
import { loadPoints, regimeNumbers } from '../../simulate/columns.js';
import { PathTile } from '../../simulate/path-tile.js';
import { Simulator } from '../../simulate/simulator.js';
import type { Arrays } from '../../stage/stage.js';
import { compileHolding } from './hold.js';
import { shapeOf, surfaceName, TILE_SIZE } from './layout.js';
import type { Problem } from './settings.js';

/** One thread's tile of points, and what can be computed on it. Amounts have the model's own sign. */
export class Workbench {
  readonly tile: PathTile;
  readonly fits: Fits<ProductBasis>;
  readonly decider: Decider;
  /** [factor][point]. */
  readonly state: Float64Array;
  private readonly fitted: Float64Array;
  private readFitted?: CompiledKernel;
  private compiledSimulator?: Simulator;

  constructor(readonly job: Problem) {
    this.tile = new PathTile(job, TILE_SIZE);
    const { workspace, decision } = this.tile;
    this.fits = new Fits(productBasis(shapeOf(job)), workspace);
    this.decider = new Decider(job, workspace, decision, (columns) =>
      compileHolding(job, workspace, this.fits, columns),
    );
    this.state = workspace.doubles(decision.state, job.model.factors.length * TILE_SIZE);
    this.fitted = workspace.reserve(TILE_SIZE);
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

  /** Decides against the next date's surface, and blames a formula for a NaN at a point where `among` is not zero. */
  decide(step: number, surfaces: Readonly<Arrays>, among?: Float64Array, known?: HeldRegimes): Float64Array {
    this.decider.decide(step, surfaces[surfaceName(step + 1)], known);
    this.decider.check(step, (point) => among?.[point] === 0);
    return this.decider.value;
  }

  /** The surface of `step` at the tile's points. */
  fittedValues(step: number, surface: Float64Array): Float64Array {
    const { model, timeline } = this.job;
    const { workspace, decision } = this.tile;
    this.readFitted ??= compileKernel(workspace, 'fitted', { k: 'real', fit: 'int' }, (kernel, { k, fit }) => {
      const reader = this.fits.basis.read(kernel, fit);
      kernel.loop(0, TILE_SIZE, LANES, (point) => {
        const { here, indices } = loadPoints(kernel, this.job, decision, k, point);
        const value = reader.at({ inputs: here }).pick(regimeNumbers(kernel, model.axes, indices));
        kernel.store(this.fitted.byteOffset, point, value.mul(objectiveSign(model)));
      });
    });
    this.readFitted(step * timeline.substeps, this.fits.addressOf(surface));
    return this.fitted;
  }
}

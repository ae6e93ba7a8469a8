/**
 * Information relaxation. A holder who sees the whole path, and is charged for that sight, earns on average at least
 * the optimum. The charge for holding a regime over a step is the surprise in its fitted value V:
 *
 *   U(n, r) = best over decisions of: the amount now + E[V(n + 1, r')] + U(n + 1, r') - V(n + 1, r').
 *
 * E is a mean over inner paths. Its noise has mean zero and the maximum is convex, so it only raises the bound.
 */
import type { CompiledKernel } from '../../../compile/kernel.js';
import { LANES } from '../../../compile/values.js';
import { Workspace } from '../../../compile/workspace.js';
import type { BoundPlan } from '../../../evaluate/verdict.js';
import type { Arrays } from '../../../job/stage.js';
import { initialRegime, regimeCount } from '../../../model/regimes.js';
import { locatedDoubles } from '../../../regression/locate.js';
import { ForwardPaths } from '../../../simulate/paths/forward.js';
import { checkpointMemory, frameCount, type PathMemory } from '../../../simulate/paths/path-memory.js';
import { stream } from '../../../simulate/random.js';
import { finiteGuard } from '../diagnose.js';
import { FittedSteps } from '../fitted-steps.js';
import type { SwitchingJob } from '../plan.js';
import { compileDecisions, compileRunning, compileTerminal } from '../value-kernels.js';
import { type InnerDraws, innerDraws } from './inner-draws.js';
import { compileAddFitted, compileBestDecisions } from './kernels.js';

export class Foresight {
  private readonly job: SwitchingJob;
  private readonly paths: ForwardPaths;
  private readonly memory: PathMemory;
  private readonly steps: FittedSteps;
  private readonly innerDraws: InnerDraws;
  private readonly guard: ReturnType<typeof finiteGuard>;
  private readonly running?: CompiledKernel;
  private readonly kernels: Record<'terminal' | 'fitted' | 'add' | 'best', CompiledKernel>;
  private readonly at: Record<'frames' | 'innerState' | 'located' | 'fitted' | 'innerSums', number>;
  /** U from the first half of the inner paths, and from all. Their gap shows what the inner noise costs. */
  private readonly relaxed: { innerPaths: number; values: number }[];
  private readonly tableDoubles: number;

  constructor(fit: SwitchingJob, plan: BoundPlan, fitted: Readonly<Arrays>) {
    const { tileSize, innerPaths } = plan;
    const job = { ...fit, plan: { ...fit.plan, tileSize } };
    const workspace = new Workspace();
    const saveEvery = Math.ceil(Math.sqrt(job.timeline.steps));
    this.job = job;
    this.paths = new ForwardPaths(job, workspace, tileSize);
    this.memory = checkpointMemory(this.paths, saveEvery);
    this.steps = new FittedSteps(job, workspace, tileSize, fitted, 0);
    this.innerDraws = innerDraws(this.paths, innerPaths);
    this.guard = finiteGuard(job, workspace, tileSize);
    this.running = compileRunning(job, workspace);
    this.kernels = {
      terminal: compileTerminal(job, workspace),
      fitted: compileDecisions(job, workspace, 'value'),
      add: compileAddFitted(job, workspace),
      best: compileBestDecisions(job, workspace),
    };
    this.tableDoubles = regimeCount(job.model.axes) * tileSize;
    const table = () => workspace.allocate(this.tableDoubles);
    this.at = {
      frames: workspace.allocate(frameCount('checkpoint', job.timeline.steps, saveEvery) * this.paths.frameDoubles),
      innerState: workspace.allocate(this.paths.frameDoubles),
      located: workspace.allocate(locatedDoubles(job.plan.basis, tileSize)),
      fitted: table(),
      innerSums: table(),
    };
    this.relaxed = [innerPaths / 2, innerPaths].map((count) => ({ innerPaths: count, values: table() }));
  }

  /** U at the start, signed to be maximised, for `count` outer paths from `first`: on half the inner paths, and on all. */
  solve(first: number, count: number): Float64Array[] {
    const { job, memory, kernels, at, relaxed } = this;
    const { steps, substeps } = job.timeline;
    const outer = this.paths.drawFor(stream('bound'), first);
    memory.start(at.frames, outer);
    for (const { values } of relaxed) this.fittedValue(steps, memory.frame(at.frames, steps), values);
    for (let date = steps - 1; date >= 0; date--) {
      this.fittedValue(date + 1, memory.frame(at.frames, date + 1), at.fitted);
      for (const { values } of relaxed) kernels.add(values, values, at.fitted, -1);
      memory.stepBack(at.frames, date, outer);
      const [state, k] = [memory.frame(at.frames, date), date * substeps];
      this.addInnerMeans(first, date, state);
      for (const { values } of relaxed) this.guard(kernels.best(state, values, k), 'decision', state, k);
    }
    const [regimes, initial] = [regimeCount(job.model.axes), initialRegime(job.model.axes)];
    return relaxed.map(({ values }) => {
      const table = this.paths.workspace.doubles(values, this.tableDoubles);
      const of = (path: number) => table[(path - (path % LANES)) * regimes + initial * LANES + (path % LANES)];
      return Float64Array.from({ length: count }, (_, path) => of(path));
    });
  }

  /** Over substeps the running reward is a surprise too, so its inner mean stands in for what the outer path earns. */
  private addInnerMeans(first: number, date: number, state: number): void {
    const { kernels, at, running, paths } = this;
    const addRunning = (frame: number, k: number) =>
      running && this.guard(running(frame, at.innerSums, k), 'running', frame, k);
    paths.workspace.doubles(at.innerSums, this.tableDoubles).fill(0);
    let inner = 0;
    for (const { innerPaths, values } of this.relaxed) {
      for (; inner < innerPaths; inner++) {
        paths.advance(state, at.innerState, date, this.innerDraws(first, inner), addRunning);
        this.fittedValue(date + 1, at.innerState, at.fitted);
        kernels.add(at.innerSums, at.innerSums, at.fitted, 1);
      }
      kernels.add(values, values, at.innerSums, 1 / innerPaths);
    }
  }

  private fittedValue(date: number, state: number, values: number): void {
    const { steps, kernels, at, job } = this;
    const k = date * job.timeline.substeps;
    if (date === job.timeline.steps) {
      this.guard(kernels.terminal(state, values, k), 'terminal', state, k);
      return;
    }
    steps.locate(date, state, at.located);
    this.guard(kernels.fitted(state, values, k, at.located, steps.coefficients(date)), 'decision', state, k);
  }
}

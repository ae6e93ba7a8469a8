/** The mean of every discounted term, by date and case. A fixed plan's value is a sum of these. */
import { type CompiledKernel, compileKernel } from '../../../compile/kernel.js';
import { lower } from '../../../compile/lower.js';
import { type Int, LANES, type Vec } from '../../../compile/values.js';
import { changeBy, levelAt } from '../../../model/regimes.js';
import { clockInputs, loadColumns } from '../../../simulate/columns.js';
import type { PathTile } from '../../../simulate/path-tile.js';
import type { Observer } from '../../../simulate/simulator.js';
import type { Job } from '../../../stage/job.js';
import { isRandom, type Term, type TermName, tablesLength, termsOf } from './cases.js';

/** Compiles `(first, end, k)`, which adds a run of paths to `sums`, [case][lane]. For `allowed` it counts refusals. */
function compileSums({ model, timeline }: Job, tile: PathTile, term: Term, sums: number): CompiledKernel {
  const { workspace, decision, size } = tile;
  const tables = term.axes.map(({ moves }, a) => {
    const axis = model.axes[a];
    return workspace.putDoubles(
      moves.flatMap(([from, to]) => [levelAt(axis, from), levelAt(axis, to), changeBy(axis, to - from)]),
    );
  });
  return compileKernel(workspace, term.name, { first: 'int', end: 'int', k: 'real' }, (kernel, { first, end, k }) => {
    kernel.loop(first, end, LANES, (path) => {
      const state = loadColumns(kernel, decision.state, model.factors.length, size, path);
      const discount = kernel.load(tile.discount, path);
      const descend = (outer: Int, moves: Vec[][]): void => {
        const a = moves.length;
        if (a < tables.length) {
          const { length } = term.axes[a].moves;
          kernel.loop(0, length, 1, (i) => {
            const move = [0, 1, 2].map((part) => kernel.loadSplat(tables[a], i.mul(3).add(part)));
            descend(outer.mul(length).add(i), [...moves, move]);
          });
          return;
        }
        const [level, toLevel, change] = [0, 1, 2].map((part) => moves.map((move) => move[part]));
        const [value] = lower(kernel, [term.formula], { state, level, toLevel, change, ...clockInputs(timeline, k) });
        kernel.addTo(sums, outer.mul(LANES), term.name === 'allowed' ? value.eq(0).keep(1) : value.mul(discount));
      };
      descend(kernel.int(0), []);
    });
  });
}

interface Measured extends Term {
  add: CompiledKernel;
  sums: Float64Array;
  /** The paths of a tile that each call takes. */
  paths: number;
}

/** Watches whole tiles of paths that never stop, and adds each tile's means to `tables`. */
export class ExpectedTerms implements Observer {
  tables = new Float64Array();
  private readonly terms: Partial<Record<TermName, Measured>> = {};
  private readonly length: number;

  /** `running` is taken on one path in `thinning` at each substep, in turn. */
  constructor(
    private readonly job: Job,
    private readonly tile: PathTile,
    thinning: number,
  ) {
    const terms = termsOf(job.model, job.timeline.steps);
    this.length = tablesLength(terms);
    for (const term of terms) {
      const address = tile.workspace.allocate(term.cases * LANES);
      this.terms[term.name] = {
        ...term,
        add: compileSums(job, tile, term, address),
        sums: tile.workspace.doubles(address, term.cases * LANES),
        paths: isRandom(term, job.model) ? tile.size / (term.name === 'running' ? thinning : 1) : LANES,
      };
    }
  }

  reset(): void {
    this.tables = new Float64Array(this.length);
    for (const { sums } of Object.values(this.terms)) sums.fill(0);
  }

  settled(step: number): void {
    const { steps, substeps } = this.job.timeline;
    for (const name of step < steps ? (['switch', 'stop', 'allowed'] as const) : (['terminal'] as const)) {
      const term = this.terms[name];
      term?.add(0, term.paths, step * substeps);
      this.flush(term, step < steps ? step : 0, 1);
    }
    if (step < steps) this.addRunning(step * substeps);
  }

  advanced(step: number, substep: number): void {
    const { timeline } = this.job;
    if (substep < timeline.substeps - 1) this.addRunning(step * timeline.substeps + substep + 1);
    else this.flush(this.terms.running, step, timeline.step / timeline.substeps);
  }

  private addRunning(k: number): void {
    const { running } = this.terms;
    if (!running) return;
    const first = (k * running.paths) % this.tile.size;
    running.add(first, first + running.paths, k);
  }

  private flush(term: Measured | undefined, date: number, weight: number): void {
    if (!term) return;
    const { sums, cases, at, paths } = term;
    for (let i = 0; i < sums.length; i++)
      this.tables[at + date * cases + Math.floor(i / LANES)] += (weight * sums[i]) / paths;
    sums.fill(0);
  }
}

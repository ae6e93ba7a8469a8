import type { Kernel } from '../../compile/kernel.js';
import { type Int, LANES, sumVecs, type Vec } from '../../compile/values.js';
import type { Line } from './plan.js';

/** The lines at one vector of points, inside a kernel. Each starts from 0. */
export class Lines {
  /** [knot][height, slope][lane], for each line of more than two levels. */
  private readonly tables: (number | undefined)[];

  /** `target` reads one of the fitted targets. */
  constructor(
    private readonly kernel: Kernel,
    private readonly lines: readonly Line[],
    private readonly target: (index: Int) => Vec,
  ) {
    this.tables = lines.map((line) => ((line.knots.at(-1) as number) > 1 ? this.tabulate(line) : undefined));
  }

  /** The height of axis `a`'s line at a grid index. */
  at(a: number, index: Vec): Vec {
    const { kernel } = this;
    const { first, knots, spacing } = this.lines[a];
    const table = this.tables[a];
    if (knots.length === 1) return kernel.vec(0);
    if (table === undefined) return this.target(kernel.int(first)).mul(index);
    const reached = spacing === 1 ? index : index.div(spacing).floor();
    const knot = kernel
      .vec(0)
      .max(reached)
      .min(knots.length - 1);
    const places = knot.toInts().map((own, lane) => own.mul(2 * LANES).add(lane));
    const height = kernel.gather(table, places);
    if (spacing === 1) return height;
    return height.add(kernel.gather(kernel.at(table, LANES), places).mul(index.sub(knot.mul(spacing))));
  }

  sum(indices: readonly Vec[]): Vec {
    return sumVecs(indices.map((index, a) => this.at(a, index)));
  }

  private tabulate({ first, knots }: Line): number {
    const { kernel } = this;
    const rises = knots.length - 1;
    const table = kernel.workspace.allocate(2 * LANES * knots.length);
    const perStep = kernel.workspace.putDoubles(knots.slice(1).map((knot, i) => 1 / (knot - knots[i])));
    const height = kernel.variable(0);
    kernel.loop(0, rises, 1, (i) => {
      const [at, rise] = [i.mul(2 * LANES), this.target(i.add(first))];
      kernel.store(table, at, height.get());
      kernel.store(table, at.add(LANES), rise.mul(kernel.loadSplat(perStep, i)));
      height.set(height.get().add(rise));
    });
    kernel.store(table, 2 * LANES * rises, height.get());
    return table;
  }
}

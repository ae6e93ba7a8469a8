import type { Kernel, Variable } from '../../compile/kernel.js';
import { type IntLike, LANES, type Mask, type Vec, type VecLike } from '../../compile/values.js';

/** What is maximised, as a function of coordinates between 0 and 1. Each call writes its code once more. */
export type Objective = (at: Vec[]) => Vec;

export interface Candidate {
  value: Vec;
  at: Vec[];
}

/** The best point so far, in each lane. The first NaN beats everything, so that the caller learns of it and its place. */
export class Incumbent {
  private readonly best: Variable<Vec, VecLike>;
  /** In memory, so that a loop can run over the coordinates. */
  private readonly coordinates: number;

  constructor(
    private readonly kernel: Kernel,
    private readonly start: readonly VecLike[],
    value: VecLike = -Infinity,
  ) {
    this.best = kernel.variable(value);
    this.coordinates = kernel.workspace.allocate(start.length * LANES);
    for (const [i, x] of start.entries()) kernel.store(this.coordinates, i * LANES, x);
  }

  get value(): Vec {
    return this.best.get();
  }

  get at(): Vec[] {
    return this.start.map((_, i) => this.coordinate(i));
  }

  coordinate(index: IntLike): Vec {
    return this.kernel.load(this.coordinates, this.kernel.int(index).mul(LANES));
  }

  /** Takes the candidate where it is better and `eligible`, and returns where it did. */
  offer({ value, at }: Candidate, eligible?: Mask): Mask {
    const best = this.value;
    const better = value.le(best).or(best.isNaN()).not();
    const taken = eligible ? better.and(eligible) : better;
    this.best.set(taken.select(value, best));
    for (const [i, x] of at.entries())
      this.kernel.store(this.coordinates, i * LANES, taken.select(x, this.coordinate(i)));
    return taken;
  }
}

/** `at`, with one coordinate replaced that is known only at run time. */
export const withCoordinate = (at: Vec[], index: Vec, x: Vec) => at.map((own, i) => index.eq(i).select(x, own));

/** Offers each of `points` to `best`, and returns the addresses of the points and of their values, [point][lane]. */
export function tryPoints(kernel: Kernel, objective: Objective, points: number[][], best: Incumbent) {
  const table = kernel.workspace.putDoubles(points.flat());
  const values = kernel.workspace.allocate(points.length * LANES);
  kernel.loop(0, points.length, 1, (point) => {
    const at = points[0].map((_, axis) => kernel.loadSplat(table, point.mul(points[0].length).add(axis)));
    const value = objective(at);
    kernel.store(values, point.mul(LANES), value);
    best.offer({ value, at });
  });
  return { table, values };
}

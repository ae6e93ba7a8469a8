/**
 * The normalised estimator's cloud. Its paths are the points of a rank-1 lattice, which one random shift moves round
 * the unit cube at each step. A map that is densest at the centre takes the cube to that step's box.
 *
 * Positions are measured in nodes: the kernel estimate is tabulated at the whole numbers from 0 to `nodes - 1` on each
 * axis, which span the box, and there is about one path to a node.
 */

/** The cloud passes the box by this many nodes, so that a node on a face has neighbours on both sides. */
const MARGIN = 1.5;

const GENERATORS_TRIED = 60;

export const nodesFor = (paths: number, dimension: number) => Math.round(paths ** (1 / dimension)) + 1 - 2 * MARGIN;

/** The squared length of the shortest wave that the lattice cannot tell from a constant. Longer is more even. */
function spectralTest(paths: number, generator: number[], toBeat: number): number {
  const limit = Math.ceil(1.2 * paths ** (1 / generator.length));
  let least = Infinity;
  const visit = (axis: number, phase: number, square: number) => {
    if (square >= least || least <= toBeat) return;
    if (axis < generator.length) {
      for (let k = axis === 1 ? 0 : -limit; k <= limit; k++)
        visit(axis + 1, phase + k * generator[axis], square + k * k);
    } else if (square > 0) least = Math.min(least, square + (phase - paths * Math.round(phase / paths)) ** 2);
  };
  visit(1, 0, 0);
  return least;
}

/** Korobov's generator `(1, a, a², …)`, with the most even of some values of `a`. */
export function latticeGenerator(paths: number, dimension: number): number[] {
  let [best, longest] = [[1], 0];
  for (let i = 1; dimension > 1 && i <= GENERATORS_TRIED * dimension; i++) {
    const a = Math.floor(paths * ((i * Math.SQRT2) % 1));
    const generator = [1];
    while (generator.length < dimension) generator.push((generator[generator.length - 1] * a) % paths);
    const length = spectralTest(paths, generator, longest);
    if (length > longest) [best, longest] = [generator, length];
  }
  return best;
}

export class Lattice {
  readonly nodes: number;
  private readonly span: number;

  /** `shift` holds a uniform draw for each axis. */
  constructor(
    readonly paths: number,
    readonly generator: readonly number[],
    private readonly shift: readonly number[],
  ) {
    this.nodes = nodesFor(paths, generator.length);
    this.span = this.nodes - 1 + 2 * MARGIN;
  }

  /** Along axis 0 the paths are in order, so that a slab of nodes has a run of paths for its neighbours. */
  position(path: number, axis: number): number {
    const turns =
      axis === 0 ? (path + this.shift[0]) / this.paths : (path * this.generator[axis]) / this.paths + this.shift[axis];
    return (turns - Math.floor(turns)) * this.span - MARGIN;
  }

  /** The first path at or past a position on axis 0. */
  firstPathFrom(position: number): number {
    const path = Math.ceil(((position + MARGIN) / this.span) * this.paths - this.shift[0]);
    return Math.max(0, Math.min(this.paths, path));
  }
}

/** The states and draws on which a fit rests. They are made once, and serve every iteration. */

import type { Workspace } from '../../compile/workspace.js';
import { initialRegime, levelsOf } from '../../model/regimes.js';
import { affineSteps } from '../../regression/cone/affine.js';
import type { Points } from '../../regression/cone/envelope.js';
import { compileDraws, type DrawType, stream } from '../../simulate/random.js';
import { transitionOf } from '../../simulate/transition.js';
import type { Job } from '../../stage/job.js';
import { addMultiple, dot, equalParts } from '../../vectors.js';
import { compileFormulas, type Inputs } from './formulas.js';
import { heldRegimes, type Plan } from './plan.js';

const USES = ['samples', 'anchors', 'ranges', 'successors', 'intercepts', 'running', 'hinges'] as const;
type Use = (typeof USES)[number];

/** Draws as [simulation step][draw][path]. */
export type Draws = Float64Array[][];

const TILE = 256;
/** A sample is this many times older than a discounted reward is on average, to reach states that are seldom seen. */
const AGE_FACTOR = 1.5;
/** Smaller groups of draws are left independent: fixing their moments would distort their law. */
const LEAST_BALANCED = 16;

/** Each value's place in ascending order. */
function ranks(values: Float64Array): number[] {
  const places = Array.from(values, () => 0);
  for (const [place, i] of [...values.keys()].sort((a, b) => values[a] - values[b]).entries()) places[i] = place;
  return places;
}

/** Makes the normals antithetic, with exact variances and no correlation, and puts one uniform in each stratum. */
function balance(columns: Float64Array[], types: readonly DrawType[]): void {
  const earlier: Float64Array[] = [];
  for (const [c, column] of columns.entries()) {
    const [size, pairs] = [column.length, column.length >> 1];
    if (types[c % types.length] === 'uniform') {
      const offset = (column[0] * 2 ** 16) % 1;
      column.set(ranks(column).map((place) => (place + offset) / size));
      continue;
    }
    const half = column.subarray(0, pairs);
    for (const other of earlier.slice(-(pairs >> 1))) addMultiple(half, -dot(half, other) / dot(other, other), other);
    const scale = Math.sqrt(size / 2 / dot(half, half));
    column[size - 1] = 0;
    for (let i = 0; i < pairs; i++) {
      half[i] *= scale;
      column[pairs + i] = -half[i];
    }
    earlier.push(half);
  }
}

export class Sampler {
  private readonly types: DrawType[];
  private readonly next: ReturnType<typeof compileFormulas>;
  private readonly steps: ReturnType<typeof affineSteps>;
  private readonly tile: Float64Array;
  private readonly fillTile: Record<DrawType, (...args: number[]) => void>;

  constructor(
    workspace: Workspace,
    private readonly job: Job<Plan>,
  ) {
    const { model, key } = job;
    const { draws, next } = transitionOf(job);
    const placed = next.map((formula, i) => ({ place: `the next value of state.${model.factors[i].name}`, formula }));
    this.types = draws;
    this.next = compileFormulas(workspace, model, placed);
    this.steps = affineSteps(next);
    this.tile = workspace.reserve(TILE);
    this.fillTile = {
      normal: compileDraws(workspace, key, ['normal'], TILE),
      uniform: compileDraws(workspace, key, ['uniform'], TILE),
    };
  }

  /** Column number `index` of the independent draws kept for one use. */
  column(use: Use, index: number, count: number, type: DrawType): Float64Array {
    const column = new Float64Array(count);
    for (let first = 0; first < count; first += TILE) {
      this.fillTile[type](this.tile.byteOffset, stream('method', USES.indexOf(use)), first, index);
      column.set(this.tile.subarray(0, Math.min(TILE, count - first)), first);
    }
    return column;
  }

  /** The draws of one decision step for `groups` runs of `size` paths, each run balanced within itself. */
  draws(use: Use, groups: number, size = 1, step = 0): Draws {
    const draws = this.eachDraw((index, type) => this.column(use, index, groups * size, type), step);
    for (let first = 0; size >= LEAST_BALANCED && first < groups * size; first += size) {
      const run = draws.flat().map((column) => column.subarray(first, first + size));
      balance(run, this.types);
    }
    return draws;
  }

  /**
   * The draws that give the adaptive dictionary its maps: a Latin hypercube, symmetric about 0, whose points are evenly
   * spaced from `-span` to `span` along each normal draw, and over the whole range of each uniform one.
   */
  intercepts(count: number, span: number): Draws {
    const pairs = count >> 1;
    return this.eachDraw((index, type) => {
      const [order, signs] = equalParts(this.column('intercepts', index, 2 * pairs, 'normal'), 2);
      const half = ranks(order).map((place, i) => (signs[i] < 0 ? -1 : 1) * (1 - (2 * place) / (count - 1)));
      const even = [...(count % 2 ? [0] : []), ...half, ...half.map((x) => -x)];
      return Float64Array.from(even, (x) => (type === 'normal' ? span * x : (1 + x * (1 - 1 / count)) / 2));
    });
  }

  /** The maps from the state at a decision to the state after each simulation step, on one path of the draws. */
  maps(regime: number, draws: Draws, path: number): Float64Array[] {
    const ofPath = draws.map((noise) => noise.map((column) => column[path]));
    return this.steps(levelsOf(this.job.model.axes, regime), ofPath);
  }

  /** The first `count` points, one decision later. */
  advance(points: Points, count: number, level: Inputs['level'], draws: Draws): Points {
    return draws.reduce((state, noise) => this.next({ state, level, noise }, count), points);
  }

  /**
   * Independent states, each the end of its own path from the initial state. The paths' lengths are geometric, as the
   * discount is, and their regimes are taken in turn. A factor with a range is uniform on it.
   */
  independentStates(use: 'samples' | 'anchors', count: number): Points {
    const { model, plan } = this.job;
    const held = heldRegimes(plan.moves).map((regime) => levelsOf(model.axes, regime));
    const level = model.axes.map((_, a) => Float64Array.from({ length: count }, (_, i) => held[i % held.length][a]));
    const points = model.factors.map(({ initial }) => new Float64Array(count).fill(initial));
    for (let step = 0, going = count; going > 0; step++) {
      const moved = this.advance(points, going, level, this.draws(use, going, 1, step));
      for (const [i, column] of moved.entries()) points[i].set(column);
      going = Math.round(count * plan.discount ** ((step + 1) / AGE_FACTOR));
    }
    return model.factors.map(({ range }, i) => {
      if (!range) return points[i];
      const uniforms = this.column('ranges', 2 * i + USES.indexOf(use), count, 'uniform');
      return uniforms.map((u) => range[0] + u * (range[1] - range[0]));
    });
  }

  /** One path from the initial state in the initial regime, whose step `i` takes the draws of column `i`. */
  pathStates(draws: Draws, count: number): Points {
    const { axes, factors } = this.job.model;
    const level = levelsOf(axes, initialRegime(axes));
    const points = factors.map(({ initial }) => new Float64Array(count).fill(initial));
    for (let i = 0; i + 1 < count; i++) {
      const from = (columns: Points) => columns.map((column) => column.subarray(i));
      for (const [f, [x]] of this.advance(from(points), 1, level, draws.map(from)).entries()) points[f][i + 1] = x;
    }
    return points;
  }

  private eachDraw(column: (index: number, type: DrawType) => Float64Array, step = 0): Draws {
    const { substeps } = this.job.timeline;
    return Array.from({ length: substeps }, (_, s) =>
      this.types.map((type, d) => column((step * substeps + s) * this.types.length + d, type)),
    );
  }
}

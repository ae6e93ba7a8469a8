/** One step's expectation by quadrature: weighted successors for each path of a tile, where the step has few draws. */
import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import { add, apply, combine, constant, input, mul } from '../../formula/expr.js';
import type { Model, Timeline } from '../../model/model.js';
import { clockInputs, loadColumns, storeColumns } from '../../simulate/columns.js';
import type { ForwardPaths } from '../../simulate/paths/forward.js';
import { buildTransition } from '../../simulate/transition.js';
import { isDefinedEverywhere } from './domain.js';
import { MAX_RADIAL_DIMENSION, radialRules } from './radial-rules.js';
import { drawAt, type Stratum, strataOf } from './step-strata.js';

/** Rules are made once, and each path takes one at random at each date. More would only cost time to make. */
const BANK = 1024;
/** Beyond this a bank would not stay in cache, and plain points have long been enough. */
const MAX_INNER_PATHS = 1024;

/** A successor of every path in a tile. */
export interface Node {
  /** Fills the tile's noise, and `StepRule.chances`. */
  place(state: number, rule: number, k: number): void;
  /** The addresses of its weights in the bank. The `coarse` ones, doubled, make a rule with half the nodes. */
  weights: { address: number; coarse: boolean }[];
}

export interface StepRule {
  nodes: Node[];
  /** A column: the chance of the stratum of the node last placed, by which its weights are multiplied. */
  chances: number;
  /** The place in the bank, in bytes, of the rule of a tile's first path. */
  ruleFor(firstPath: number, date: number): number;
}

const radiiFor = ({ free }: Stratum, innerPaths: number) =>
  free.length && 2 * Math.max(1, Math.round(innerPaths / (4 * free.length)));

/** Nothing where a rule does not apply. */
export function strataFor(model: Model, { step, substeps }: Timeline, innerPaths = 0): Stratum[] | undefined {
  if (substeps > 1 || innerPaths > MAX_INNER_PATHS || model.factors.length > 2 * MAX_RADIAL_DIMENSION) return undefined;
  if (!isDefinedEverywhere(model)) return undefined;
  const strata = strataOf(buildTransition(model, step));
  return strata.every(({ free }) => free.length <= MAX_RADIAL_DIMENSION) ? strata : undefined;
}

/** The successors of each state: about `innerPaths` in each stratum. */
export function successorCount(model: Model, timeline: Timeline, innerPaths: number): number {
  const nodesOf = (stratum: Stratum) => 1 + 2 * stratum.free.length * radiiFor(stratum, innerPaths);
  const strata = strataFor(model, timeline, innerPaths);
  return strata ? strata.reduce((count, stratum) => count + nodesOf(stratum), 0) : innerPaths;
}

/** The finaliser of MurmurHash3, over several words. */
function hash(...words: number[]): number {
  return words.reduce((state, word) => {
    let x = (state + 0x9e3779b9) ^ word;
    x = Math.imul(x ^ (x >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  }, 0);
}

/** Compiles `(state, point, side, k)`, where `point` holds a normal for each free draw, in columns of `length`. */
function compilePlace(paths: ForwardPaths, { parts, free }: Stratum, length: number, chances: number) {
  const { workspace, transition, tileSize, job } = paths;
  const draws = transition.draws.map((type, draw) => {
    const normal = free.includes(draw) ? input('noise', free.indexOf(draw)) : constant(0);
    const [part, share] = [parts.get(draw), apply('normalCdf', normal)];
    if (part) return drawAt(type, add(part.low, mul(part.width, share)));
    return type === 'normal' ? normal : share;
  });
  const chance = combine('mul', [1, ...Array.from(parts.values(), ({ width }) => width)]);
  const parameters = { state: 'int', point: 'int', side: 'real', k: 'real' } as const;
  return compileKernel(workspace, 'placeNode', parameters, (kernel, { state, point, side, k }) => {
    kernel.loop(0, tileSize, LANES, (path) => {
      const [share, ...noise] = lower(kernel, [chance, ...draws], {
        state: loadColumns(kernel, state, chance.reads('state') ? job.model.factors.length : 0, tileSize, path),
        noise: loadColumns(kernel, point, free.length, length, path).map((z) => z.mul(side)),
        ...clockInputs(job.timeline, k),
      });
      storeColumns(kernel, paths.noise, noise, tileSize, path);
      kernel.store(chances, path, share);
    });
  });
}

export function stepRule(paths: ForwardPaths, stream: number, innerPaths: number): StepRule | undefined {
  const { workspace, tileSize, job } = paths;
  const strata = strataFor(job.model, job.timeline, innerPaths);
  if (!strata) return undefined;
  const length = BANK + tileSize;
  const chances = workspace.allocate(tileSize);
  // A column runs on into its own start, so that a tile can begin at any rule.
  const put = (columns: Float64Array[]) => {
    const address = workspace.allocate(Math.max(columns.length, 1) * length);
    for (const [i, column] of columns.entries()) {
      const room = workspace.doubles(address + 8 * i * length, length);
      for (let at = 0; at < length; at += BANK) room.set(column.subarray(0, length - at), at);
    }
    return address;
  };

  const nodes = strata.flatMap((stratum, index): Node[] => {
    const shifts = [0, 1, 2, 3].map((word) => hash(...job.key, stream, index, word));
    const pairs = radialRules(stratum.free.length, radiiFor(stratum, innerPaths), BANK, shifts);
    const place = compilePlace(paths, stratum, length, chances);
    const nodeAt = (point: number, side: number, weights: Node['weights']): Node => ({
      place: (state, rule, k) => place(state, point + rule, side, k),
      weights,
    });
    const centre = [true, false].map((coarse) => {
      const left = new Float64Array(BANK).fill(0.5);
      for (const pair of pairs)
        if (pair.coarse === coarse) for (let rule = 0; rule < BANK; rule++) left[rule] -= 2 * pair.weight[rule];
      return { address: put([left]), coarse };
    });
    const around = pairs.flatMap(({ point, weight, coarse }) => {
      const [at, weights] = [put(point), [{ address: put([weight]), coarse }]];
      return [nodeAt(at, 1, weights), nodeAt(at, -1, weights)];
    });
    return [nodeAt(workspace.allocate((stratum.free.length + 1) * length), 0, centre), ...around];
  });
  return { nodes, chances, ruleFor: (firstPath, date) => 8 * (hash(...job.key, stream, firstPath, date) % BANK) };
}

/** The model as a fixed plan meets it: each random quantity is replaced by its mean at that time. */
import { compileKernel } from '../../../compile/kernel.js';
import { lower } from '../../../compile/lower.js';
import { LANES } from '../../../compile/values.js';
import { apply, constant, div, type Expr, input, mul, neg, readTable, sum } from '../../../formula/expr.js';
import { foldGraph, liftParts, readsMove, withArgs } from '../../../formula/graph.js';
import type { Model, Timeline } from '../../../model/model.js';
import { clockInputs, loadColumns } from '../../../simulate/columns.js';
import type { PathTile, Simulated } from '../../../simulate/path-tile.js';
import type { Observer } from '../../../simulate/simulator.js';

/** A sum of products, each of a part that reads no move and one that reads no state. */
type Products = [random: Expr, rest: Expr][];

const MAX_PRODUCTS = 16;
const ONE = constant(1);

const isRandomPart = (node: Expr) => node.reads('state') && !readsMove(node);

/**
 * Exact where the formula multiplies out into such products, as a price times an amount does. In what does not, each
 * random part stands at its own mean.
 */
function meanFormula(formula: Expr, meanOf: (random: Expr) => Expr): Expr {
  const total = (products: Products) =>
    sum(products.map(([random, rest]) => (random === ONE ? rest : mul(meanOf(random), rest))));
  const scaled = (products: Products, change: (rest: Expr) => Expr): Products =>
    products.map(([random, rest]) => [random, change(rest)]);
  const times = (x: Expr, y: Expr) => (x === ONE ? y : y === ONE ? x : mul(x, y));
  const [products] = foldGraph<Products>([formula], (node, args): Products => {
    if (!node.reads('state')) return [[ONE, node]];
    if (isRandomPart(node)) return [[node, ONE]];
    const [a, b, c] = args;
    const [first, second] = node.args;
    if (node.op === 'neg') return scaled(a, neg);
    if (node.op === 'add') return [...a, ...b];
    if (node.op === 'sub') return [...a, ...scaled(b, neg)];
    if (node.op === 'mul' && a.length * b.length <= MAX_PRODUCTS)
      return a.flatMap(([x, p]) => b.map(([y, q]): Products[number] => [times(x, y), mul(p, q)]));
    if (node.op === 'div' && !second.reads('state')) return scaled(a, (rest) => div(rest, second));
    if (node.op === 'div' && isRandomPart(second)) return a.map(([random, rest]) => [div(random, second), rest]);
    if (node.op === 'if' && !first.reads('state'))
      return [...scaled(b, (rest) => apply('if', first, rest, 0)), ...scaled(c, (rest) => apply('if', first, 0, rest))];
    if (node.op === 'if' && isRandomPart(first)) {
      const where = (holds: 'ne' | 'eq', branch: Products): Products =>
        branch.map(([random, rest]) => [apply('if', apply(holds, first, 0), random, 0), rest]);
      return [...where('ne', b), ...where('eq', c)];
    }
    return [[ONE, withArgs(node, args.map(total))]];
  });
  return total(products);
}

function withMeans(model: Model, meanOf: (random: Expr) => Expr): Model {
  const terms = Object.entries(model.terms).map(([name, term]) => [name, term && meanFormula(term, meanOf)]);
  // A limit keeps its form, so that it is met with the same rounding.
  const limit = (formula?: Expr) => formula && liftParts(formula, isRandomPart, meanOf);
  const axes = model.axes.map((axis) =>
    axis.continuous ? { ...axis, continuous: { ...axis.continuous, next: limit(axis.continuous.next) } } : axis,
  );
  return { ...model, factors: [], tracks: [], axes, terms: Object.fromEntries(terms), allowed: limit(model.allowed) };
}

function randomParts(model: Model): Expr[] {
  const parts: Expr[] = [];
  withMeans(model, (random) => input('extra', parts.push(random) - 1));
  return parts;
}

const timesMeasured = ({ steps, substeps }: Timeline) => steps * substeps + 1;

/** `means` is [part][simulation step]. A part need not be a number where no formula reads it. */
export function meanModel({ model, timeline }: Simulated, means: Float64Array): Model {
  const xs = Array.from({ length: timesMeasured(timeline) }, (_, k) => k);
  let part = 0;
  return withMeans(model, () => {
    const own = means.subarray(part * xs.length, ++part * xs.length);
    const ys = Array.from(own, (mean) => (Number.isFinite(mean) ? mean : 0));
    return readTable({ name: `mean ${part}`, interpolation: 'step', xs, ys }, input('k'));
  });
}

/** Watches whole tiles of paths that never stop, and adds each tile's means of the random parts to `tables`. */
export class ExpectedParts implements Observer {
  tables = new Float64Array();
  private readonly means: Float64Array;
  private readonly measure: (k: number) => void;

  constructor(
    private readonly job: Simulated,
    { workspace, decision, size }: PathTile,
  ) {
    const parts = randomParts(job.model);
    const address = workspace.allocate(parts.length);
    this.means = workspace.doubles(address, parts.length);
    this.measure = compileKernel(workspace, 'meanParts', { k: 'real' }, (kernel, { k }) => {
      const sums = parts.map(() => kernel.variable(0));
      kernel.loop(0, size, LANES, (path) => {
        const state = loadColumns(kernel, decision.state, job.model.factors.length, size, path);
        const values = lower(kernel, parts, { state, ...clockInputs(job.timeline, k) });
        for (const [i, total] of sums.entries()) total.set(total.get().add(values[i]));
      });
      for (const [i, total] of sums.entries()) kernel.storeLane(address, i, total.get().sumLanes().div(size));
    });
  }

  reset(): void {
    this.tables = new Float64Array(this.means.length * timesMeasured(this.job.timeline));
  }

  settled(step: number): void {
    if (step === 0) this.add(0);
  }

  advanced(step: number, substep: number): void {
    this.add(step * this.job.timeline.substeps + substep + 1);
  }

  private add(k: number): void {
    this.measure(k);
    for (const [part, mean] of this.means.entries()) this.tables[part * timesMeasured(this.job.timeline) + k] += mean;
  }
}

/** The model's formulas, compiled to run on columns of points. */
import { compileKernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { derivative } from '../../formula/derivative.js';
import { type Expr, INPUT_KINDS, type InputKind } from '../../formula/expr.js';
import { type Bindings, inputsRead } from '../../formula/graph.js';
import { STATE_LIMIT } from '../../formula/interval.js';
import type { Model } from '../../model/model.js';
import { type Points, planesThrough } from '../../regression/cone/envelope.js';
import { checkFinite } from '../../simulate/fault.js';

const TILE = 256;

/** Each input is a column, or one number for all points. */
export type Inputs = Bindings<Float64Array | number>;

/** `place` names the formula in an error. */
export type Placed = { place: string; formula: Expr };

/** The result has one column for each formula. An overflow or a NaN is an error that names the formula and the point. */
export function compileFormulas(workspace: Workspace, model: Model, placed: readonly Placed[]) {
  const roots = placed.map(({ formula }) => formula);
  const tile = () => workspace.reserve(TILE);
  const slots = INPUT_KINDS.flatMap((kind) => inputsRead(roots, kind).map((index) => ({ kind, index, tile: tile() })));
  const results = roots.map(tile);
  const run = compileKernel(workspace, 'formulas', { count: 'int' }, (kernel, { count }) => {
    kernel.loop(0, count, LANES, (i) => {
      const bound = Object.fromEntries(INPUT_KINDS.map((kind) => [kind, Array.of()]));
      for (const slot of slots) bound[slot.kind][slot.index] = kernel.load(slot.tile.byteOffset, i);
      for (const [r, value] of lower(kernel, roots, bound).entries()) kernel.store(results[r].byteOffset, i, value);
    });
  });

  const blame = ({ place, formula }: Placed, inputs: Inputs, i: number) => {
    const entry = (x: Float64Array | number | undefined) => (typeof x === 'object' ? x[i] : x);
    const point = Object.keys(inputs).map((kind) => [kind, Array.from(inputs[kind as InputKind] ?? [], entry)]);
    checkFinite(model, place, formula, Object.fromEntries(point), STATE_LIMIT);
  };

  return (inputs: Inputs, count: number): Float64Array[] => {
    const columns = roots.map(() => new Float64Array(count));
    for (let first = 0; first < count; first += TILE) {
      const size = Math.min(TILE, count - first);
      for (const { kind, index, tile } of slots) {
        const given = inputs[kind]?.[index] as Float64Array | number;
        if (typeof given === 'number') tile.fill(given, 0, size);
        else tile.set(given.subarray(first, first + size));
      }
      run(size);
      for (const [r, column] of columns.entries()) column.set(results[r].subarray(0, size), first);
    }
    for (const [r, column] of columns.entries()) {
      for (let i = 0; i < count; i++) if (!(Math.abs(column[i]) <= STATE_LIMIT)) blame(placed[r], inputs, i);
    }
    return columns;
  };
}

/** A formula's tangent plane at each of `count` points. */
export type Tangents = (points: Points, count: number, inputs?: Inputs) => Float64Array;

export function compileTangents(workspace: Workspace, model: Model, { place, formula }: Placed): Tangents {
  const slopes = model.factors.map(({ name }, i) => ({
    place: `the slope of ${place} along ${name}`,
    formula: derivative([formula], 'state', i)[0],
  }));
  const evaluate = compileFormulas(workspace, model, [{ place, formula }, ...slopes]);
  return (points, count, inputs) => planesThrough(evaluate({ ...inputs, state: points }, count), points);
}

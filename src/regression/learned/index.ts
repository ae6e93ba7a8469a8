/** Evaluates a learned fit. Vectors run along the paths, so few targets waste no lanes. */

import { FiniteCheck } from '../../compile/finite-check.js';
import { compileKernel, type Kernel } from '../../compile/kernel.js';
import { lower } from '../../compile/lower.js';
import { type Int, LANES } from '../../compile/values.js';
import type { Workspace } from '../../compile/workspace.js';
import { clockInputs, loadColumns } from '../../simulate/columns.js';
import { type Basis, fitAtStates, locatedTargets, type Regression, targetsAt } from '../basis.js';
import { entryAt, type Matrix, multiply, transposed } from './dense.js';
import { activate, fitLayout, type LearnedBasis, type NetworkShape, networkShape } from './network.js';

/** The paths whose functions stay together in the first-level cache. */
const CHUNK_PATHS = 32;
const TARGET_TURNS = 4;

/** Fills [function][path] after the inputs, and then one more row for each target. `weights` are the hidden layers' and the slopes. */
function forward(kernel: Kernel, shape: NetworkShape, weights: Int, functions: Matrix): void {
  const rowsFrom = (first: number) => ({
    ...functions,
    address: kernel.atSingle(functions.address, first * functions.rowStride),
  });
  for (const { weightsAt, fanIn, from, to, units, columns } of shape.hidden) {
    multiply(kernel, {
      left: transposed({ address: kernel.atSingle(weights, weightsAt + columns), rowStride: columns }),
      right: rowsFrom(from),
      rows: units,
      depth: fanIn,
      columns: functions.rowStride,
      start: (unit) => kernel.loadSingleSplat(weights, unit.add(weightsAt)),
      finish: (unit, path, z) => kernel.storeSingles(entryAt(kernel, rowsFrom(to), unit, path), 0, activate(z).value),
    });
  }
  multiply(kernel, {
    left: transposed({ address: kernel.atSingle(weights, shape.hiddenWeights), rowStride: shape.targets }),
    right: rowsFrom(1),
    rows: shape.targets,
    depth: shape.functions - 1,
    columns: functions.rowStride,
    finish: (target, path, sum) =>
      kernel.storeSingles(entryAt(kernel, rowsFrom(shape.functions), target, path), 0, sum),
  });
}

/** Compiles `(state, located, coefficients, k)`, which writes every target's fit less its constant. It returns a `FiniteCheck`. */
function compileEvaluation(workspace: Workspace, plan: LearnedBasis, regression: Regression) {
  const { factors, targets, timeline, tileSize } = regression;
  const shape = networkShape(plan, targets);
  const layout = fitLayout(shape);
  const chunk = tileSize % CHUNK_PATHS === 0 ? CHUNK_PATHS : CHUNK_PATHS / 2;
  const functions = workspace.allocate(((shape.functions + targets) * chunk) / 2);
  const parameters = { state: 'int', located: 'int', coefficients: 'int', k: 'real' } as const;
  return compileKernel(workspace, 'network', parameters, (kernel, { state, located, coefficients, k }) => {
    const check = new FiniteCheck(kernel);
    kernel.loop(0, tileSize, chunk, (first) => {
      kernel.loop(0, chunk, LANES, (path) => {
        const point = loadColumns(kernel, state, factors, tileSize, first.add(path));
        for (const [i, input] of lower(kernel, plan.inputs, { state: point, ...clockInputs(timeline, k) }).entries()) {
          const [mean, scale] = [layout.meansAt, layout.scalesAt].map((at) => kernel.loadSplat(coefficients, at + i));
          kernel.storeNarrowed(functions, path.add((1 + i) * chunk), input.sub(mean).mul(scale));
        }
      });
      forward(kernel, shape, kernel.at(coefficients, layout.weightsAt), { address: functions, rowStride: chunk });
      kernel.loop(0, chunk, LANES, (path) => {
        const run = targetsAt(kernel, located, targets, first.add(path));
        kernel.unrolled(targets, 1, TARGET_TURNS, (target) => {
          const fitted = kernel.loadWidened(functions, target.add(shape.functions).mul(chunk).add(path));
          kernel.store(run, target.mul(LANES), check.watch(fitted));
          check.settle();
        });
      });
    });
    return check.result();
  });
}

export function learnedBasis(plan: LearnedBasis, regression: Regression): Basis {
  const { targets, tileSize, timeline } = regression;
  const { weightsAt, length } = fitLayout(networkShape(plan, targets));
  return {
    features: plan.inputs,
    coefficientDoubles: weightsAt + Math.ceil((length - weightsAt) / 2),

    load(workspace, address, coefficients) {
      workspace.doubles(address, weightsAt).set(coefficients.subarray(0, weightsAt));
      workspace.singles(address + 8 * weightsAt, length - weightsAt).set(coefficients.subarray(weightsAt));
    },

    locating: {
      doubles: targets * tileSize,
      compile(workspace) {
        const evaluate = compileEvaluation(workspace, plan, regression);
        return (step, state, located, coefficients) =>
          evaluate(state, located, coefficients(), step * timeline.substeps);
      },
    },

    read: (kernel, constants) => ({
      at(states) {
        const { pick, one } = locatedTargets(kernel, targets, states);
        return fitAtStates(
          kernel,
          targets,
          (chosen) => pick(chosen).add(kernel.gather(constants, chosen)),
          (target) => one(target).add(kernel.loadSplat(constants, target)),
        );
      },
    }),
  };
}

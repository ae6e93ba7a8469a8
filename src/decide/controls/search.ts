/** Writes the search for the best controls into a kernel. Each lane is a point with its own maximum. */

import type { Kernel } from '../../compile/kernel.js';
import type { Vec } from '../../compile/values.js';
import type { Control } from '../../model/model.js';
import { productOf } from '../../vectors.js';
import { defaultScanPoints, maximizeGlobally, type Precision } from './global.js';
import { Incumbent, withCoordinate } from './incumbent.js';
import { maximizeQuadratic, stencilSize } from './quadratic.js';

/** Beyond this many combinations of listed values, the search changes one listed control at a time. */
const MAX_COMBINATIONS = 4096;
export const MAX_SCAN_POINTS = 1024;
/** A climb on a smooth peak, for each bounded control. */
const CLIMB_EVALUATIONS = 9;

export interface SearchOptions extends Precision {
  /** The objective is known to be at most quadratic in the bounded controls, so that its maximum has a closed form. */
  quadratic?: boolean;
  /** How many points the scan of the bounded controls may have, from 3 to `MAX_SCAN_POINTS`. */
  scanPoints?: number;
}

export interface BestControls {
  value: Vec;
  control: Vec[];
}

const listOf = ({ values, min, max }: Control) => values ?? (min === max ? [min] : undefined);
const listsOf = (controls: readonly Control[]) => controls.map(listOf).filter((list) => list !== undefined);
const combinationsOf = (lists: number[][]) => productOf(lists.map(({ length }) => length));

/** Whether the control ranges over an interval, and not over a list or a single value. */
export const isBounded = (control: Control) => listOf(control) === undefined;

export const scanPointsFor = (controls: readonly Control[]) => defaultScanPoints(controls.filter(isBounded).length);

/** About how many times one search evaluates the objective. */
export function searchEvaluations(controls: readonly Control[], options: SearchOptions = {}): number {
  const { quadratic, scanPoints = scanPointsFor(controls) } = options;
  const lists = listsOf(controls);
  const dimension = controls.length - lists.length;
  const listed = combinationsOf(lists) > MAX_COMBINATIONS ? 3 * lists.flat().length : combinationsOf(lists);
  if (dimension === 0) return listed;
  const climb = CLIMB_EVALUATIONS * dimension * Math.min(dimension, 3);
  return listed * (quadratic ? stencilSize(dimension) + 1 : scanPoints + climb);
}

/** The best bounded controls, beside given values of the listed ones. */
function searchBounded(
  kernel: Kernel,
  controls: readonly Control[],
  options: SearchOptions,
  objective: (control: Vec[]) => Vec,
  listed: Vec[],
): BestControls {
  const controlAt = (at: Vec[]) => {
    const [coordinates, chosen] = [at.values(), listed.values()];
    return controls.map((control) => {
      if (!isBounded(control)) return chosen.next().value as Vec;
      const x = coordinates.next().value as Vec;
      return x.lt(1).select(x.mul(control.max - control.min).add(control.min), control.max);
    });
  };
  const dimension = controls.length - listed.length;
  if (dimension === 0) return { value: objective(listed), control: listed };
  const maximize = options.quadratic ? maximizeQuadratic : maximizeGlobally;
  const scanPoints = options.scanPoints ?? scanPointsFor(controls);
  const { value, at } = maximize(kernel, dimension, (point) => objective(controlAt(point)), scanPoints, options);
  return { value, control: controlAt(at) };
}

/**
 * Maximises `objective`, which writes its own code and is called up to three times. What it computes without the
 * controls is hoisted out of the search, loads excepted. An objective of -∞ rules a control out. If it is NaN at any
 * control tried, the value is NaN and the control is the one to blame.
 */
export function searchControls(
  kernel: Kernel,
  controls: readonly Control[],
  options: SearchOptions,
  objective: (control: Vec[]) => Vec,
): BestControls {
  const lists = listsOf(controls);
  const bestBeside = (listed: Vec[]) => searchBounded(kernel, controls, options, objective, listed);
  const combinations = combinationsOf(lists);
  if (combinations === 1) return bestBeside(lists.map(([only]) => kernel.vec(only)));

  const best = new Incumbent(
    kernel,
    controls.map((control) => listOf(control)?.[0] ?? control.min),
  );
  const offer = (listed: Vec[]) => {
    const { value, control } = bestBeside(listed);
    return best.offer({ value, at: control });
  };
  if (combinations <= MAX_COMBINATIONS) {
    const table = lists.reduce<number[][]>((rows, list) => rows.flatMap((row) => list.map((x) => [...row, x])), [[]]);
    const address = kernel.workspace.putDoubles(table.flat());
    kernel.loop(0, combinations * lists.length, lists.length, (row) => {
      offer(lists.map((_, i) => kernel.loadSplat(address, row.add(i))));
    });
  } else {
    const changes = lists.flatMap((list, i) => list.flatMap((x) => [i, x]));
    const address = kernel.workspace.putDoubles(changes);
    kernel.repeat(() => {
      const improved = kernel.intVariable(0);
      kernel.loop(0, changes.length, 2, (row) => {
        const listed = best.at.filter((_, c) => !isBounded(controls[c]));
        const changed = withCoordinate(listed, kernel.loadSplat(address, row), kernel.loadSplat(address, row.add(1)));
        improved.set(offer(changed).any().or(improved.get()));
      });
      return improved.get();
    });
  }
  return { value: best.value, control: best.at };
}

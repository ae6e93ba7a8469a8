import { apply, constant, type Expr, input, mul } from '../../formula/expr.js';
import { inputsRead, substitute } from '../../formula/graph.js';
import { type Control, type Model, objectiveSign } from '../../model/model.js';
import { spreadPoints } from '../../regression/sobol.js';
import { controlAt } from '../../simulate/probes.js';
import { buildTransition } from '../../simulate/transition.js';

/** One step of the model as formulas. Amounts are signed so that more is better. */
export interface Step {
  /** How many independent standard normals `next` reads, as `input('noise', i)`. */
  noises: number;
  next: Expr[];
  reward: Expr;
  discount: Expr;
}

export function buildStep(model: Model): Step {
  const { step, discountRate } = model.time;
  const { running = constant(0) } = model.terms;
  const { draws, next } = buildTransition(model, step);
  const used = inputsRead(next, 'noise');
  const fromNormals = draws.map((type, draw) => {
    const normal = input('noise', used.indexOf(draw));
    return type === 'uniform' ? apply('normalCdf', normal) : normal;
  });
  return {
    noises: used.length,
    next: substitute(next, { noise: fromNormals }),
    reward: mul(running, objectiveSign(model) * step),
    discount: apply('exp', mul(discountRate, -step)),
  };
}

const MAX_CORNER_CONTROLS = 4;
const SPREAD_PROBES = 16;

/** A few settings of the controls that span what they can do: the corners of their box, and points spread inside it. */
export function probeControls(controls: readonly Control[]): number[][] {
  const at = (share: (control: number) => number) => controls.map((control, c) => controlAt(control, share(c)));
  const corners = 2 ** Math.min(controls.length, MAX_CORNER_CONTROLS);
  const probes = [
    ...Array.from({ length: corners }, (_, corner) => at((c) => (corner >> (c % MAX_CORNER_CONTROLS)) & 1)),
    ...spreadPoints(controls.length, SPREAD_PROBES).map((point) => at((c) => point[c])),
  ];
  return [...new Map(probes.map((probe) => [String(probe), probe])).values()];
}

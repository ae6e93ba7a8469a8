import { apply, constant, type Expr, input, mul } from '../../formula/expr.js';
import { inputsRead, substitute } from '../../formula/graph.js';
import { type Control, type Model, objectiveSign } from '../../model/model.js';
import { type Branched, branchJumps } from '../../regression/expectation/jumps.js';
import { spreadPoints } from '../../regression/sobol.js';
import { controlAt } from '../../simulate/probes.js';
import { buildTransition } from '../../simulate/transition.js';

interface Drawn {
  /** How many independent standard normals `next` reads, as `input('noise', i)`. */
  noises: number;
  next: Expr[];
}

/** One step of the model as formulas. Amounts are signed so that more is better. */
export interface Step extends Drawn {
  reward: Expr;
  discount: Expr;
  /** The step as the quantiser takes it, if it has jumps. The numbers of their outcomes follow the normals. */
  branched?: Drawn & Pick<Branched, 'outcomes' | 'likelihood'>;
}

export function buildStep(model: Model): Step {
  const { step, discountRate } = model.time;
  const { running = constant(0) } = model.terms;
  const transition = buildTransition(model, step);
  const used = inputsRead(transition.next, 'noise');
  const onNormals = (formulas: Expr[], normals: number[], jumps: number[] = []) =>
    substitute(formulas, {
      noise: transition.draws.map((type, draw) => {
        const read = input('noise', [...normals, ...jumps].indexOf(draw));
        return type === 'uniform' && !jumps.includes(draw) ? apply('normalCdf', read) : read;
      }),
    });
  const branched = branchJumps(transition);
  const [jumps, normals] = [true, false].map((is) => used.filter((draw) => branched.outcomes[draw] > 0 === is));
  const [likelihood, ...next] = onNormals([branched.likelihood, ...branched.next], normals, jumps);
  const outcomes = [...normals, ...jumps].map((draw) => branched.outcomes[draw]);
  return {
    noises: used.length,
    next: onNormals(transition.next, used),
    ...(jumps.length > 0 && { branched: { noises: normals.length, next, outcomes, likelihood } }),
    reward: mul(running, objectiveSign(model) * step),
    discount: apply('exp', mul(discountRate, -step)),
  };
}

/** The next state and the likelihood of its jumps, at a point of the quantiser. */
export const quantised = ({ branched, next }: Step) => branched ?? { next, likelihood: constant(1) };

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

/**
 * Maximises a normal likelihood by Fisher scoring, with Levenberg's damping. A term is -r²/2 - L, for a residual r and the
 * log L of its deviation, so the sum of ∇r∇rᵀ + ∇L∇Lᵀ estimates the information. It needs first differences alone, is never
 * indefinite, and is singular just where parameters cannot be told apart.
 */

import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { dot, sumOf } from '../vectors.js';

export interface Terms {
  logLikelihood: number;
  /** How many terms are in use. Likelihoods of different counts cannot be compared. */
  count: number;
  residuals: Float64Array;
  logDeviations: Float64Array;
}

export interface Problem<T extends Terms> {
  /** Whether these values make a valid model. It is much quicker than `evaluate`. */
  allows(values: number[]): boolean;
  /** Undefined where the likelihood has no value. */
  evaluate(values: number[], near: T): T | undefined;
}

export interface Peak<T extends Terms> {
  values: number[];
  terms: T;
  /** A parameter that changes nothing has a row of zeros. */
  information: number[][];
  /** The parameters that would go on rising or falling, if the model allowed it. */
  atLimit: number[];
  converged: boolean;
}

const MAX_ITERATIONS = 200;
/** In squared standard errors, the distance to the peak that ends the search, and the one that will do if it stalls. */
const DISTANCE = { sought: 1e-7, accepted: 1e-2 };
/** The length of the change in all terms that a difference aims at, and the one below which it is rounding. */
const CHANGE = { sought: 1e-5, rounding: 1e-10 };
/** As shares of a parameter's size. */
const NUDGE = { first: 1e-7, most: 1e-4 };
const DAMPING = { least: 1e-4, most: 1e8 };
/** An eigenvalue of the scaled information below this is the error of the differences. */
export const SINGULAR = 1e-8;

/** The eigenvalues and eigenvectors of the information among some parameters, scaled to a unit diagonal. */
export function modesOf(information: number[][], among: number[]) {
  const scales = among.map((i) => Math.sqrt(information[i][i]));
  if (among.length === 0) return { scales, modes: [] };
  const scaled = among.map((i, a) => among.map((j, b) => information[i][j] / (scales[a] * scales[b])));
  const found = new EigenvalueDecomposition(new Matrix(scaled), { assumeSymmetric: true });
  const modes = found.realEigenvalues.map((value, m) => ({ value, vector: found.eigenvectorMatrix.getColumn(m) }));
  return { scales, modes };
}

class Climb<T extends Terms> {
  gradient: number[] = [];
  information: number[][] = [];
  private readonly sizes: number[];
  private readonly nudges: number[];

  constructor(
    private readonly problem: Problem<T>,
    public values: number[],
    public terms: T,
  ) {
    this.sizes = values.map((value) => Math.abs(value) || 1);
    this.nudges = this.sizes.map((size) => NUDGE.first * size);
  }

  /** Takes the gradient and the information at the current values. */
  survey(): void {
    const slopes = this.values.map((_, i) => this.slopesBy(i));
    const { residuals } = this.terms;
    this.gradient = slopes.map(([r, L]) => -dot(residuals, r) - sumOf(L));
    this.information = slopes.map(([r, L]) => slopes.map((other) => dot(r, other[0]) + dot(L, other[1])));
  }

  /** The damped step. A parameter that would leave the valid models goes part of the way, and the others allow for that. */
  step(damping: number): { step: number[]; held: number[] } {
    const { values, gradient, information } = this;
    const step = values.map(() => 0);
    const held: number[] = [];
    for (;;) {
      const free = [...values.keys()].filter((i) => information[i][i] > 0 && !held.includes(i));
      const { scales, modes } = modesOf(information, free);
      for (const i of free) step[i] = 0;
      const pull = free.map((i, a) => (gradient[i] - dot(information[i], step)) / scales[a]);
      for (const { value, vector } of modes.filter((mode) => mode.value > SINGULAR)) {
        const length = dot(vector, pull) / (value + damping);
        for (const [a, i] of free.entries()) step[i] += (length * vector[a]) / scales[a];
      }
      const isValid = (i: number) => this.problem.allows(values.with(i, values[i] + step[i]));
      const blocked = free.find((i) => !isValid(i));
      if (blocked === undefined) return { step, held };
      for (let halvings = 0; !isValid(blocked); halvings++) step[blocked] *= halvings < 40 ? 0.5 : 0;
      held.push(blocked);
    }
  }

  /** Moves if that raises the likelihood. */
  tryStep(step: number[]): boolean {
    const values = this.values.map((value, i) => value + step[i]);
    const terms = this.evaluate(values);
    if (!terms || terms.logLikelihood <= this.terms.logLikelihood) return false;
    [this.values, this.terms] = [values, terms];
    return true;
  }

  private evaluate(values: number[]): T | undefined {
    const terms = this.problem.evaluate(values, this.terms);
    return terms?.count === this.terms.count ? terms : undefined;
  }

  /** The derivatives of the residuals, and of the log deviations. The nudge is sized by its effect. */
  private slopesBy(i: number): Float64Array[] {
    const { values, terms } = this;
    const most = NUDGE.most * Math.max(this.sizes[i], Math.abs(values[i]));
    for (let attempt = 0; ; attempt++) {
      let nudge = this.nudges[i];
      let moved = this.evaluate(values.with(i, values[i] + nudge));
      if (!moved) [nudge, moved] = [-nudge, this.evaluate(values.with(i, values[i] - nudge))];
      const changes = (['residuals', 'logDeviations'] as const).map((part) =>
        (moved ?? terms)[part].map((term, at) => term - terms[part][at]),
      );
      const length = Math.sqrt(dot(changes[0], changes[0]) + dot(changes[1], changes[1]));
      const better = Math.min(most, (Math.abs(nudge) * CHANGE.sought) / length);
      this.nudges[i] = Math.max(better, 1e-12 * Math.abs(values[i]));
      if (attempt < 3 && Math.abs(Math.log10(this.nudges[i] / Math.abs(nudge))) > 1) continue;
      return changes.map((part) => part.map((change) => (length > CHANGE.rounding ? change / nudge : 0)));
    }
  }
}

/** The climb is given up once it is near a peak that is plainly no higher than `toBeat`. */
export function maximise<T extends Terms>(problem: Problem<T>, start: number[], first: T, toBeat = -Infinity): Peak<T> {
  const climb = new Climb(problem, start, first);
  let damping = 0;
  for (let iteration = 0; ; iteration++) {
    climb.survey();
    const full = climb.step(0);
    const distance = Math.abs(dot(climb.gradient, full.step));
    const sought = climb.terms.logLikelihood < toBeat ? DISTANCE.accepted : DISTANCE.sought;
    let moved = false;
    while (!moved && distance > sought && iteration < MAX_ITERATIONS && damping < DAMPING.most) {
      moved = climb.tryStep(damping === 0 ? full.step : climb.step(damping).step);
      if (moved) damping = damping > DAMPING.least ? damping / 10 : 0;
      else damping = Math.max(10 * damping, DAMPING.least);
    }
    if (moved) continue;
    const { values, terms, information } = climb;
    return { values, terms, information, atLimit: full.held, converged: distance < DISTANCE.accepted };
  }
}

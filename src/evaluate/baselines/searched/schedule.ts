/**
 * A fixed plan where the regimes are too many to list. Each axis in turn gets its best schedule by dynamic programming,
 * given the others' and near its last one, so that no axis takes all the room before the others have had a turn.
 * Where the axes interact, that is done again from the plans with all axes up and all down.
 */
import type { SampledJob } from '../../../decide/sampled/plan.js';
import { rewardsOf } from '../../../decide/table/rewards.js';
import { add, constant } from '../../../formula/expr.js';
import type { Axis } from '../../../model/model.js';
import { chainOf, declaredAxes, isMove } from '../../../model/pipeline.js';
import { farthestTarget } from '../../../model/regimes.js';
import { type Mean, SampleMeans } from './means.js';

const MOST_SWEEPS = 40;
/** Grid steps by which one turn may shift a level: this many at first, and then that many. */
const REACHES = [1, 3];
/** A smaller share of the value is rounding. */
const LEAST_GAIN = 1e-10;

/** How far a plan is from meeting the constraints, and its mean total. The first counts first. */
type Worth = [breach: number, total: number];
const WORST: Worth = [Infinity, -Infinity];
const plus = (a: Worth, b: Worth): Worth => [a[0] + b[0], a[1] + b[1]];
const beats = (a: Worth, b: Worth, margin = 0) =>
  a[0] < b[0] * (1 - margin) || (a[0] <= b[0] && a[1] > b[1] + (margin && margin * Math.abs(b[1])));

function canMove({ moves }: Axis, by: number): boolean {
  if (Array.isArray(moves)) return by === 0 || moves.includes(by);
  return moves === 'any' || (moves === 'up' ? by >= 0 : by <= 0);
}

class Planner {
  /** [declared axis][decision]: the grid index after it. */
  private levels: number[][];
  /** The decision at which the plan stops, or the horizon. */
  private end: number;
  private readonly means: Record<'running' | 'switch' | 'stop' | 'terminal' | 'breach', Mean>;
  private readonly sources: { of: number; age: number }[];

  constructor(
    private readonly job: SampledJob,
    paths: number,
  ) {
    const { model, timeline, plan } = job;
    const { running, switch: switching, stop, terminal } = rewardsOf(job);
    const sample = new SampleMeans(job, paths);
    const atDecision = (formula = constant(0)) => sample.of(formula, 'decision');
    this.means = {
      running: running ? sample.of(running, 'during') : () => 0,
      switch: atDecision(switching),
      stop: atDecision(stop),
      terminal: atDecision(terminal),
      breach: atDecision(add(plan.breaches.own, plan.breaches.shared)),
    };
    this.levels = declaredAxes(model.axes).map(({ initial }) => Array<number>(timeline.steps).fill(initial));
    this.end = timeline.steps;
    this.sources = model.axes.map(({ lag }, a) => ({
      of: lag?.of ?? a,
      age: lag ? chainOf(model.axes, lag.of).indexOf(a) : 0,
    }));
  }

  /** [decision][stop, and then each axis], or nothing if the plan breaks a constraint. */
  rows(): number[] | undefined {
    const [breach, total] = this.worthsByEnd()[this.end];
    if (breach !== 0 || !Number.isFinite(total)) return undefined;
    return this.levels[0].flatMap((_, n) => [Number(n >= this.end), ...this.regimeAfter(n)]);
  }

  optimize(): void {
    const { model, timeline, plan } = this.job;
    let best = { worth: this.climb(), levels: this.levels, end: this.end };
    for (const direction of plan.scouts ? ([1, -1] as const) : []) {
      this.end = timeline.steps;
      this.levels = declaredAxes(model.axes).map((axis) => {
        let index = axis.initial;
        return Array.from({ length: timeline.steps }, () => (index = farthestTarget(axis, index, direction)));
      });
      const worth = this.climb();
      if (beats(worth, best.worth)) best = { worth, levels: this.levels, end: this.end };
    }
    ({ levels: this.levels, end: this.end } = best);
  }

  private climb(): Worth {
    let worth = this.worthsByEnd()[this.end];
    let sweeps = 0;
    for (const reach of REACHES) {
      for (let hasGained = true; hasGained && sweeps < MOST_SWEEPS; sweeps++) {
        for (const a of this.levels.keys()) this.reschedule(a, reach);
        const worths = this.worthsByEnd();
        for (const [end, other] of worths.entries()) if (beats(other, worths[this.end])) this.end = end;
        hasGained = beats(worths[this.end], worth, LEAST_GAIN);
        worth = worths[this.end];
      }
    }
    return worth;
  }

  private regimeAfter(n: number): number[] {
    return this.sources.map(({ of, age }) => this.levels[of][n - age] ?? this.job.model.axes[of].initial);
  }

  private moving(n: number, from: number[], to: number[]): Worth {
    const breach = this.means.breach(n, from, to);
    const paid = isMove(this.job.model.axes, from, to) ? this.means.switch(n, from, to) : 0;
    return Number.isFinite(breach) ? [breach, Number.isFinite(paid) ? paid : 0] : WORST;
  }

  private running(n: number): number {
    return this.means.running(n, this.regimeAfter(n)) * this.job.timeline.substeps;
  }

  private ending(end: number): number {
    return this.means[end < this.job.timeline.steps ? 'stop' : 'terminal'](end, this.regimeAfter(end - 1));
  }

  private worthsByEnd(): Worth[] {
    const { model, timeline } = this.job;
    let sofar: Worth = [0, 0];
    return Array.from({ length: timeline.steps + 1 }, (_, n) => {
      if (n === timeline.steps) return plus(sofar, [0, this.ending(n)]);
      const stopped = model.terms.stop ? plus(sofar, [0, this.ending(n)]) : WORST;
      sofar = plus(plus(sofar, this.moving(n, this.regimeAfter(n - 1), this.regimeAfter(n))), [0, this.running(n)]);
      return stopped;
    });
  }

  /** What the level that axis `a` has after decision `n` earns, once it is in service. */
  private holding(a: number, n: number): number {
    const { delay = 0 } = this.job.model.axes[a];
    const last = n === this.end - Math.max(delay, 1) ? this.ending(this.end) : 0;
    return last + (n + delay < this.end ? this.running(n + delay) : 0);
  }

  private reschedule(a: number, reach: number): void {
    const axis = this.job.model.axes[a];
    const own = this.levels[a];
    const radius = reach * (Array.isArray(axis.moves) ? Math.max(1, ...axis.moves.map(Math.abs)) : 1);
    type Node = { index: number; worth: Worth; before?: Node };
    let nodes: Node[] = [{ index: axis.initial, worth: [0, 0] }];
    for (let n = 0; n < this.end; n++) {
      const [from, held] = [this.regimeAfter(n - 1), own[n]];
      const reached: Node[] = [];
      for (let index = Math.max(held - radius, 0); index <= Math.min(held + radius, axis.size - 1); index++) {
        own[n] = index;
        const to = this.regimeAfter(n);
        let best: Node = { index, worth: WORST };
        for (const before of nodes.filter((node) => canMove(axis, index - node.index))) {
          const worth = plus(before.worth, this.moving(n, from.with(a, before.index), to));
          if (beats(worth, best.worth)) best = { index, worth, before };
        }
        if (best.before) reached.push({ ...best, worth: plus(best.worth, [0, this.holding(a, n)]) });
      }
      own[n] = held;
      if (reached.length === 0) return;
      nodes = reached;
    }
    let node = nodes.reduce((best, other) => (beats(other.worth, best.worth) ? other : best));
    own.fill(node.index, this.end);
    for (let n = this.end - 1; node.before; n--, node = node.before) own[n] = node.index;
  }
}

/** The lengths of the two schedules, 0 where there is none, and then their rows. */
export function searchSchedules(job: SampledJob, paths: number): Float64Array {
  const planner = new Planner(job, paths);
  const doNothing = planner.rows() ?? [];
  planner.optimize();
  const fixedPlan = planner.rows() ?? [];
  return Float64Array.from([fixedPlan.length, doNothing.length].concat(fixedPlan, doNothing));
}

export function readSearched(list: Float64Array) {
  const part = (first: number, length: number) => (length > 0 ? list.slice(first, first + length) : undefined);
  return { fixedPlan: part(2, list[0]), doNothing: part(2 + list[0], list[1]) };
}

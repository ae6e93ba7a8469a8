/**
 * The best move, by a walk from staying put. Each turn changes one axis: to mend a breach of the constraints, or else
 * for the largest gain. At a peak the walk takes one step down, and so finds a gain that needs two axes to move together.
 * A gain that needs many, as under economies of scale, is scouted for from the two corners: all axes up, and all down.
 */

import type { CompiledKernel } from '../../compile/kernel.js';
import type { Workspace } from '../../compile/workspace.js';
import { declaredAxes } from '../../model/pipeline.js';
import { farthestTarget } from '../../model/regimes.js';
import { Fits } from '../../regression/fits.js';
import type { DecisionTile } from '../../stage/policy.js';
import { blame } from './blame.js';
import { type SampledJob, sampledBasis } from './plan.js';
import { type Bench, compilePropose, FINDING, STEP } from './propose.js';

/** Walks differ in length, so a few run side by side, and one that ends makes room for the next. */
const WALKS = 16;
/** The fitted lines need not agree with one another, so a walk could circle. */
const TURNS = { least: 8, perAxis: 3 };
/** From a given move, enough for a swap. Such gains are fitted, and a longer walk would feed the fit its own errors. */
export const STEPS_FROM_START = 2;
/** A walk has seen to regimes that differ from its peak on this many axes. */
const NEAR_AXES = 2;
/**
 * A scout hopes for its next gain at this share of the axes that part it from the best regime. Under a single peak it
 * would need half of them or more, so there it gives up at once. Where a constraint bars a gain on the way to a corner
 * that meets it, a peak may lie just behind the bar.
 */
const HOPE = { usual: 1 / 3, barred: 1 };
const CORNERS = [1, -1] as const;

class Walk {
  /** The row of the tile, or -1 while idle. */
  row = -1;
  turns = 0;
  /** The gain since the start, less the amount of the regime on trial. */
  climbed = 0;
  /** What the lines promised for the latest step. */
  rise = 0;
  hasDescended = false;
  /** The corners that are left to try. */
  corners = 0;
  /** Whether it comes from a corner, and has yet to beat the best regime. */
  isScouting = false;
  /** The direction in which a shared constraint has kept it from a gain, or 0. */
  barred = 0;
  bestBreach = 0;
  bestScore = 0;
  /** The best regime's amount and fitted value of going on. */
  bestWorth = 0;
}

export interface SearchTile extends Omit<DecisionTile, 'control'> {
  /** In: the move from which to walk, in place of staying put. Out: what the walk gained on it. */
  start?: number;
  gain?: number;
}

export class Search {
  private readonly bench: Bench;
  private readonly fits: Fits;
  private readonly propose: CompiledKernel;
  private readonly walks = Array.from({ length: WALKS }, () => new Walk());
  private readonly declared: number;
  /** For each axis, the one whose level it takes if nothing moves. */
  private readonly sources: number[];
  private readonly trial: number;

  constructor(
    private readonly job: SampledJob,
    private readonly workspace: Workspace,
  ) {
    const { axes, factors } = job.model;
    const columns = (count: number) => workspace.allocate(count * WALKS);
    this.fits = new Fits(sampledBasis(job, WALKS), workspace);
    this.bench = {
      size: WALKS,
      point: columns(factors.length + axes.length),
      origin: columns(axes.length),
      previous: columns(axes.length),
      located: this.fits.allocateLocated(),
      findings: columns(FINDING.count),
    };
    this.trial = this.bench.point + 8 * factors.length * WALKS;
    this.propose = compilePropose(job, workspace, this.bench);
    this.declared = declaredAxes(axes).length;
    this.sources = axes.map(({ lag }, a) => lag?.follows ?? a);
  }

  /**
   * Writes the best move found and its value, in money of time 0 and signed to be maximised, and in the column `stop`
   * the amount for stopping. If no move meets the constraints, it is the nearest one, and the value is minus infinity.
   */
  run(tile: SearchTile, step: number, fitted: Float64Array): void {
    const { walks, bench } = this;
    const k = step * this.job.timeline.substeps;
    const coefficients = () => this.fits.addressOf(fitted);
    let [started, ended] = [0, 0];
    for (const walk of walks) walk.row = -1;
    while (ended < tile.size) {
      for (let w = 0; w < WALKS; w++) if (walks[w].row < 0 && started < tile.size) this.begin(tile, w, started++);
      const total = this.fits.locate(step, bench.point, bench.located, coefficients) + this.propose(coefficients(), k);
      if (!Number.isFinite(total))
        blame(this.job, this.workspace, { size: WALKS, state: bench.point, from: bench.origin, to: this.trial }, k);
      for (let w = 0; w < WALKS; w++) {
        if (walks[w].row < 0 || this.turn(tile, w) || this.leap(tile, w)) continue;
        walks[w].row = -1;
        ended++;
      }
    }
  }

  private begin({ size, state, regime, start }: SearchTile, w: number, row: number): void {
    const { bench, sources, trial } = this;
    const all = this.workspace.everything;
    const factors = this.job.model.factors.length;
    for (let i = 0; i < factors; i++) all[(bench.point >>> 3) + i * WALKS + w] = all[(state >>> 3) + i * size + row];
    for (let a = 0, at = w; a < sources.length; a++, at += WALKS) {
      const rested = start ? all[(start >>> 3) + a * size + row] : all[(regime >>> 3) + sources[a] * size + row];
      all[(bench.origin >>> 3) + at] = all[(regime >>> 3) + a * size + row];
      all[(trial >>> 3) + at] = rested;
      all[(bench.previous >>> 3) + at] = rested;
    }
    const walk = this.walks[w];
    walk.row = row;
    walk.turns = walk.rise = 0;
    walk.bestBreach = Infinity;
    walk.isScouting = false;
    walk.barred = 0;
    walk.corners = this.job.plan.scouts && !start ? CORNERS.length : 0;
  }

  /** Puts the next corner on trial, and returns whether there was one that the walk has not seen to. */
  private leap(tile: SearchTile, w: number): boolean {
    const walk = this.walks[w];
    const all = this.workspace.everything;
    const { axes } = this.job.model;
    while (walk.corners > 0) {
      const direction = CORNERS[--walk.corners];
      let moves = false;
      for (let a = 0, at = w; a < this.declared; a++, at += WALKS) {
        const from = all[(this.bench.origin >>> 3) + at];
        const to = farthestTarget(axes[a], from, direction);
        all[(this.trial >>> 3) + at] = all[(this.bench.previous >>> 3) + at] = to;
        moves ||= to !== from;
      }
      if (!moves || this.axesFromBest(tile, w) <= NEAR_AXES) continue;
      walk.isScouting = true;
      walk.turns = 1;
      return true;
    }
    return false;
  }

  private axesFromBest({ size, nextRegime }: SearchTile, w: number): number {
    const all = this.workspace.everything;
    const best = (nextRegime >>> 3) + this.walks[w].row;
    let count = 0;
    for (let a = 0; a < this.declared; a++)
      if (all[best + a * size] !== all[(this.trial >>> 3) + a * WALKS + w]) count++;
    return count;
  }

  /** Scores the regime on trial, and returns whether the walk goes on to another. */
  private turn(tile: SearchTile, w: number): boolean {
    const walk = this.walks[w];
    const all = this.workspace.everything;
    const found = (this.bench.findings >>> 3) + w;
    const amount = all[found + FINDING.amount * WALKS];
    const breach = all[found + FINDING.breach * WALKS];
    // A line is fitted with the other axes' later moves held fixed, which favours its own end. The mean of both ends does not.
    if (walk.turns === 0) walk.climbed = -amount;
    walk.climbed += (walk.rise - all[found + FINDING.back * WALKS]) / 2;
    const worth = amount + all[found + FINDING.goingOn * WALKS];
    // No run of steps joins a scout to the best regime, so their fitted values are compared.
    if (walk.isScouting) walk.climbed = walk.bestScore + worth - walk.bestWorth - amount;
    const score = walk.climbed + amount;
    if (breach < walk.bestBreach || (breach === walk.bestBreach && score > walk.bestScore)) {
      walk.bestBreach = breach;
      walk.bestScore = score;
      walk.bestWorth = worth;
      walk.hasDescended = walk.isScouting = false;
      this.keep(tile, w, breach === 0 ? worth : -Infinity);
    }
    if (++walk.turns > (tile.start ? STEPS_FROM_START : TURNS.least + TURNS.perAxis * this.declared)) return false;

    let step = found + FINDING.best * WALKS;
    const next = all[step + STEP.breach * WALKS];
    const gain = all[step + STEP.gain * WALKS];
    const improves = next < breach || (next === breach && gain > 0);
    if (walk.isScouting) {
      const apart = this.axesFromBest(tile, w);
      if (breach > 0) walk.barred = 0;
      const hope = walk.barred === CORNERS[walk.corners] ? HOPE.barred : HOPE.usual;
      const hasHope = walk.bestBreach > 0 || score + hope * apart * Math.max(gain, 0) > walk.bestScore;
      if (!improves || !hasHope || apart <= NEAR_AXES + 1) return false;
    } else if (!improves) {
      if (walk.hasDescended || this.sources.length === 1) return false;
      walk.hasDescended = true;
      if (breach === 0) step = found + FINDING.tempting * WALKS;
      if (all[step + STEP.breach * WALKS] === Infinity) return false;
      const held = all[(this.trial >>> 3) + all[step + STEP.axis * WALKS] * WALKS + w];
      if (breach === 0 && all[step + STEP.gain * WALKS] > 0)
        walk.barred = Math.sign(all[step + STEP.index * WALKS] - held);
    }
    const [trial, previous] = [(this.trial >>> 3) + w, (this.bench.previous >>> 3) + w];
    for (let at = 0; at < this.declared * WALKS; at += WALKS) all[previous + at] = all[trial + at];
    all[trial + all[step + STEP.axis * WALKS] * WALKS] = all[step + STEP.index * WALKS];
    walk.rise = all[step + STEP.rise * WALKS];
    return true;
  }

  private keep({ size, nextRegime, value, stop, gain }: SearchTile, w: number, worth: number): void {
    const all = this.workspace.everything;
    const { row, bestScore } = this.walks[w];
    for (let a = 0; a < this.sources.length; a++)
      all[(nextRegime >>> 3) + a * size + row] = all[(this.trial >>> 3) + a * WALKS + w];
    all[(value >>> 3) + row] = worth;
    if (gain) all[(gain >>> 3) + row] = bestScore;
    all[(stop >>> 3) + row] = all[(this.bench.findings >>> 3) + FINDING.stop * WALKS + w];
  }
}

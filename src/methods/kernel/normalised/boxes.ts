/** The box that the cloud covers at each date: first all that any control reaches, then what a trial policy does. */

import type { Model } from '../../../model/model.js';
import {
  fromCoordinate,
  growsByRatios,
  rangeInCoordinates,
  type Space,
  spreadsByRatios,
  toCoordinate,
  withTails,
} from '../../../regression/scaling/logarithm.js';
import { Pilot, type Piloted } from '../../../simulate/pilot.js';
import { type Boxes, beforeRunaway, hull, overTime, type Range, soFar, width } from '../../../simulate/reach.js';
import { buildTransition } from '../../../simulate/transition.js';
import { clamp } from '../../../stage/counts.js';
import { probeControls, type Step } from '../step.js';

export interface Ground extends Space {
  /** Where the pilot went, under any control. */
  reach: Boxes;
  /** From the factors' ranges, or else from the pilot. */
  boxes: Boxes;
  /** Those of the first trial, which keep an unstable factor where the controls can bring it back. */
  firstBoxes: Boxes;
  /** By factor: whether its interval is narrowed to where a trial policy goes. */
  refitted: boolean[];
}

export const PILOT_PATHS = 1024;
/** The pilot's paths reach this many standard deviations, before their noise is enlarged. */
export const PILOT_DEVIATIONS = 3.3;
/** A factor is steered if its reach over all controls is this many times its reach under any one. */
const STEERED_RATIO = 1.5;
const REFITS = 3;
/** A refitted interval is this many times the trial policy's reach, and at least this share of the one before. */
const REFIT = { room: 1.3, leastShare: 0.4 };
/** Bounds that stand for none leave the policy in a sliver of the box, which then narrows faster, with more room. */
const SLIVER = { room: 4, leastShare: 0.02 };

export const refitsOf = ({ refitted }: Ground) => (refitted.includes(true) ? REFITS : 0);

export const piloted = (model: Model, { next, noises, reward, discount }: Step): Piloted => ({
  model,
  timeline: model.time,
  transition: { draws: Array(noises).fill('normal'), next },
  defined: [...next, reward, discount, model.terms.stop, model.terms.terminal].filter((term) => term !== undefined),
});

const hulls = (a: Boxes, b: Boxes): Boxes => a.map((box, step) => box.map((x, i) => hull(x, b[step][i])));

/** The first quarter of the dates share one box, so that early queries have room. No interval is left without width. */
function withRoom(boxes: Boxes): Boxes {
  const early = Math.ceil((boxes.length - 1) / 4);
  const shared = boxes.slice(0, early + 1).reduce((all, box) => all.map((interval, i) => hull(interval, box[i])));
  return boxes.map((box, step) =>
    (step <= early ? shared : box).map(([low, high]) => {
      const least = 1e-6 * (Math.abs(low) || 1e-6);
      return high - low < least ? [low - least, high + least] : [low, high];
    }),
  );
}

/** The state's reach under fixed controls and under controls that jump about, and by factor whether they steer it. */
function runPilot(model: Model, step: Step, spread: number): { reach: Boxes; steered: boolean[] } {
  const pilot = new Pilot(piloted(model, step), PILOT_PATHS);
  const reachUnder = (steer?: (step: number) => void) =>
    hulls(pilot.reach({ spread: Math.min(1, spread), steer }), pilot.reach({ spread, steer }));
  const probes = probeControls(model.controls);
  const fixed = probes.map((probe) => {
    for (const [c, column] of pilot.control.entries()) column.fill(probe[c]);
    return reachUnder();
  });
  // Each path changes from one probe to another, at its own date.
  const switching = reachUnder((date) => {
    for (let path = 0; path < PILOT_PATHS; path++) {
      const late = date / model.time.steps >= (path * Math.SQRT2) % 1;
      const probe = probes[(late ? Math.floor(path / probes.length) : path) % probes.length];
      for (let c = 0; c < probe.length; c++) pilot.control[c][path] = probe[c];
    }
  });
  const reach = fixed.reduce(hulls, switching);
  const last = model.time.steps;
  const widest = (i: number) => Math.max(...fixed.map((one) => width(one[last][i])));
  return { reach, steered: reach[last].map((interval, i) => width(interval) > STEERED_RATIO * widest(i)) };
}

export function chooseBoxes(model: Model, step: Step, spread: number): Ground {
  const { factors } = model;
  const pilot = runPilot(model, step, spread);
  const reach = withRoom(pilot.reach);
  const refitted = factors.map(({ range }, i) => !range && pilot.steered[i]);
  const lognormal = growsByRatios({ model, timeline: model.time }, buildTransition(model, model.time.step));
  const covering = (interval: Range, i: number) =>
    lognormal[i] && !refitted[i] && interval[0] > 0
      ? (withTails(interval.map(Math.log) as Range, 2 * PILOT_DEVIATIONS * spread).map(Math.exp) as Range)
      : interval;
  const boxes = reach.map((box) => box.map((interval, i) => factors[i].range ?? covering(interval, i)));
  const tame = factors.map(({ initial }, i) => refitted[i] && beforeRunaway(overTime(pilot.reach, i), initial));
  const firstBoxes = boxes.map((box) =>
    box.map(([least, most], i) => (tame[i] || [least, most]).map((end) => clamp(end, { least, most })) as Range),
  );
  const logarithmic = factors.map(({ initial }, i) => spreadsByRatios(initial, overTime(boxes, i)));
  return { reach, boxes, firstBoxes, logarithmic, refitted };
}

/** Each date's box holds the earlier ones, or a state could drop out of the cloud by standing still. */
function nested(boxes: Boxes): Boxes {
  const byFactor = boxes[0].map((_, i) => soFar(overTime(boxes, i)));
  return boxes.map((_, step) => byFactor.map((ranges) => ranges[step]));
}

/** Narrows the refitted factors to where a trial policy went. */
export function narrowed(plan: Ground, boxes: Boxes, reach: Boxes): Boxes {
  const moved = plan.refitted.map((_, i) => width(overTime(reach, i).reduce(hull)) > 0);
  return nested(withRoom(reach)).map((box, step) =>
    box.map((reached, i): Range => {
      const [lowest, highest] = plan.boxes[step][i];
      if (!plan.refitted[i]) return [lowest, highest];
      const [low, high] = reached.map((x) => toCoordinate(plan, i, Math.max(lowest, Math.min(highest, x))));
      const before = width(rangeInCoordinates(plan, i, boxes[step][i]));
      const [usual, faster] = [REFIT, SLIVER].map(({ room, leastShare }) =>
        Math.max(room * (high - low), leastShare * before),
      );
      // A factor that the trial never moved shows nothing of its scale.
      const half = (moved[i] ? Math.min(usual, faster) : usual) / 2;
      return [
        Math.max(lowest, fromCoordinate(plan, i, (low + high) / 2 - half)),
        Math.min(highest, fromCoordinate(plan, i, (low + high) / 2 + half)),
      ];
    }),
  );
}

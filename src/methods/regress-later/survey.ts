/** A short simulation of the latest policy: where its paths go, and what it earns. */

import { toCoordinate } from '../../regression/scaling/logarithm.js';
import { stream } from '../../simulate/random.js';
import type { Range } from '../../simulate/reach.js';
import type { Arrays, Reduced, Stages, TaskOutput } from '../../stage/stage.js';
import { dot, sumOf } from '../../vectors.js';
import { BOXES, TILE_SIZE } from './layout.js';
import { boxAt, type Spread } from './measure.js';
import type { Problem } from './settings.js';
import { withControlVariate } from './targets.js';
import type { Workbench } from './workbench.js';

/** States are in coordinates. */
export interface Survey {
  /** [step][factor]. Absent at a date that too few paths reach. */
  spreads: (Spread[] | undefined)[];
  /** By factor: the lowest and highest seen, and the share of the time spent outside the box trained on. */
  extents: Range[];
  outside: number[];
  /** As the paths earned it; and with the control variate, which is far sharper but trusts the fit's expectations. */
  earned: Record<'plain' | 'corrected', Spread & { stderr: number }>;
}

export const SURVEY_PATHS = 1024;
const LEAST_PATHS = 16;

/** The sums are [step][count, then each factor's sum and squares], each factor's time outside, and the two of each kind of earnings. */
function sumsLayout({ model, timeline }: Problem) {
  const perStep = 1 + 2 * model.factors.length;
  const outsideAt = (timeline.steps + 1) * perStep;
  return { perStep, outsideAt, earnedAt: outsideAt + model.factors.length };
}

/** Moments are taken about the initial state, which keeps their digits. */
const originsOf = ({ model, plan }: Problem) => model.factors.map(({ initial }, i) => toCoordinate(plan, i, initial));

export function surveyTile(bench: Workbench, task: number, fitted: Readonly<Arrays>): TaskOutput {
  const { job, tile, state } = bench;
  const { perStep, outsideAt, earnedAt } = sumsLayout(job);
  const origins = originsOf(job);
  const sum = new Float64Array(earnedAt + 4);
  const max = new Float64Array(2 * origins.length).fill(-Infinity);
  const reached = tile.column(tile.reached);
  const corrected = withControlVariate(bench, 0, fitted);
  const settled = (step: number) => {
    corrected.settled(step);
    const box = boxAt(job, fitted[BOXES], step);
    for (let path = 0; path < TILE_SIZE; path++) {
      if (reached[path] === 0) continue;
      sum[step * perStep]++;
      for (let i = 0; i < origins.length; i++) {
        const x = state[i * TILE_SIZE + path];
        const y = toCoordinate(job.plan, i, x);
        sum[step * perStep + 1 + 2 * i] += y - origins[i];
        sum[step * perStep + 2 + 2 * i] += (y - origins[i]) ** 2;
        if (x < box[i][0] || x > box[i][1]) sum[outsideAt + i]++;
        max[2 * i] = Math.max(max[2 * i], -y);
        max[2 * i + 1] = Math.max(max[2 * i + 1], y);
      }
    }
  };
  const batch = { stream: stream('pilot', 1), first: task * TILE_SIZE, count: TILE_SIZE, pairing: 'none' } as const;
  bench.simulator.run(corrected, batch, { settled });
  for (const [kind, totals] of [tile.column(tile.total), corrected.totals].entries())
    sum.set([sumOf(totals), dot(totals, totals)], earnedAt + 2 * kind);
  return { sum, max };
}

function readSurvey(job: Problem, { sum, max }: Reduced): Survey {
  const { perStep, outsideAt, earnedAt } = sumsLayout(job);
  const origins = originsOf(job);
  const spreadAt = (at: number, count: number, origin = 0): Spread => ({
    mean: origin + sum[at] / count,
    deviation: Math.sqrt(Math.max(sum[at + 1] / count - (sum[at] / count) ** 2, 0)),
  });
  const counts = Array.from({ length: job.timeline.steps + 1 }, (_, step) => sum[step * perStep]);
  const visits = sumOf(counts);
  const [plain, corrected] = [earnedAt, earnedAt + 2]
    .map((at) => spreadAt(at, counts[0]))
    .map((own) => ({ ...own, stderr: own.deviation / Math.sqrt(counts[0]) }));
  return {
    spreads: counts.map((count, step) =>
      count < LEAST_PATHS ? undefined : origins.map((origin, i) => spreadAt(step * perStep + 1 + 2 * i, count, origin)),
    ),
    extents: origins.map((_, i) => [-max[2 * i], max[2 * i + 1]]),
    outside: origins.map((_, i) => sum[outsideAt + i] / visits),
    earned: { plain, corrected },
  };
}

export function* survey(job: Problem, paths: number): Stages<Survey> {
  return readSurvey(job, yield { kind: 'survey', tasks: paths / TILE_SIZE, phase: 'backward', progress: [0, 1] });
}

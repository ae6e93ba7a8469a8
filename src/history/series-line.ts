import { type Clock, START_CLOCK } from '../model/model.js';
import type { Line } from './invert.js';
import type { Reading, StateSpace } from './state-space.js';
import type { Turn } from './structure.js';

/** A series as a function of one number: along the factor that it settles, or its steepest way through the hidden ones. */
export class SeriesLine implements Line {
  value = 0;
  slope = 0;
  /** What the reading gave at the latest move. */
  latest: number[] = [];
  private reading: Reading;
  private clock = START_CLOCK;
  /** These three are by factor. */
  private readonly origin: Float64Array;
  private readonly direction: Float64Array;
  private readonly point: Float64Array;
  private readonly isHidden: boolean[];

  constructor(private readonly space: StateSpace) {
    [this.reading] = space.readings;
    [this.origin, this.direction, this.point] = [0, 1, 2].map(() => new Float64Array(space.size));
    this.isHidden = space.initial.map((_, factor) => space.structure.hidden.includes(factor));
  }

  /** `known` gives the factors that earlier series have settled. */
  aim({ series, settles }: Turn, known: Float64Array, clock: Clock): void {
    const { origin, direction, isHidden, space } = this;
    this.reading = space.readings[series];
    this.clock = clock;
    for (let i = 0; i < space.size; i++) {
      origin[i] = i === settles ? 0 : settles === undefined && isHidden[i] ? space.initial[i] : known[i];
      direction[i] = i === settles ? 1 : 0;
    }
    if (settles !== undefined) return;
    const { reads, at } = this.reading;
    const slopes = at(origin, clock);
    let squares = 0;
    for (let i = 0; i < reads.length; i++) if (isHidden[reads[i]]) squares += slopes[1 + i] * slopes[1 + i];
    for (let i = 0; i < reads.length; i++)
      if (isHidden[reads[i]]) direction[reads[i]] = slopes[1 + i] / Math.sqrt(squares);
  }

  pointAt(x: number): Float64Array {
    const { point, origin, direction } = this;
    for (let i = 0; i < point.length; i++) point[i] = origin[i] + x * direction[i];
    return point;
  }

  moveTo(x: number): void {
    const { reads, at } = this.reading;
    this.latest = at(this.pointAt(x), this.clock);
    this.value = this.latest[0];
    this.slope = 0;
    for (let i = 0; i < reads.length; i++)
      if (this.direction[reads[i]] !== 0) this.slope += this.direction[reads[i]] * this.latest[1 + i];
  }
}

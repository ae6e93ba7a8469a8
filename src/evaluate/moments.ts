import { SwitchyardError } from '../errors.js';
import type { Estimate } from '../stage/job.js';

interface Outlier {
  share: number;
  pull: number;
}

/** An estimate, and the path that weighs most in it. */
export interface Sampled {
  estimate: Estimate;
  outlier: Outlier;
}

/** A sample's size, mean, sum of squared deviations and extremes. Samples merge by Chan's formula, so nothing cancels. */
export class Moments {
  /** The doubles of one sample in a list. */
  static readonly LENGTH = 5;
  count = 0;
  mean = 0;
  squares = 0;
  least = Infinity;
  most = -Infinity;

  static of(values: Float64Array): Moments {
    const moments = new Moments();
    moments.add(values);
    return moments;
  }

  /** The samples that tasks returned as `toList()`, `width` of them a task, merged column by column. */
  static fromList(list: Float64Array, width = 1): Moments[] {
    const columns = Array.from({ length: width }, () => new Moments());
    for (let at = 0; at < list.length; at += Moments.LENGTH) {
      const [count, mean, squares, least, most] = list.subarray(at, at + Moments.LENGTH);
      columns[(at / Moments.LENGTH) % width].merge({ count, mean, squares, least, most });
    }
    return columns;
  }

  static toList(samples: readonly Moments[]): Float64Array {
    return Float64Array.from(
      samples.flatMap(({ count, mean, squares, least, most }) => [count, mean, squares, least, most]),
    );
  }

  add(values: Float64Array): void {
    // Measured from the first value, equal values have that mean exactly, and no spread.
    const [origin] = values;
    let [sum, squares] = [0, 0];
    for (let i = 0; i < values.length; i++) sum += values[i] - origin;
    const mean = origin + sum / values.length;
    let [least, most] = [origin, origin];
    for (let i = 0; i < values.length; i++) {
      squares += (values[i] - mean) * (values[i] - mean);
      if (values[i] < least) least = values[i];
      if (values[i] > most) most = values[i];
    }
    this.merge({ count: values.length, mean, squares, least, most });
  }

  merge({ count, mean, squares, least, most }: Pick<Moments, 'count' | 'mean' | 'squares' | 'least' | 'most'>): void {
    if (count === 0) return;
    const [gap, share] = [mean - this.mean, count / (this.count + count)];
    this.squares += squares + gap * (gap * this.count * share);
    this.mean += gap * share;
    this.count += count;
    [this.least, this.most] = [Math.min(this.least, least), Math.max(this.most, most)];
  }

  get variance(): number {
    return this.squares / (this.count - 1);
  }

  /** The value farthest from the mean: its share of the variance, and how far it alone moves the mean. */
  get outlier(): Outlier {
    const distance = Math.max(this.most - this.mean, this.mean - this.least);
    return { share: distance * (distance / this.squares) || 0, pull: distance / this.count };
  }

  estimate(pathsPerValue = 1): Estimate {
    const stderr = Math.sqrt(this.variance / this.count);
    if (!Number.isFinite(this.mean + stderr))
      throw new SwitchyardError('numerical', 'the totals overflow double precision. State the model in larger units.');
    return { value: this.mean, stderr, paths: this.count * pathsPerValue };
  }

  sampled(pathsPerValue = 1): Sampled {
    return { estimate: this.estimate(pathsPerValue), outlier: this.outlier };
  }
}

import { SwitchyardError } from '../errors.js';
import type { Estimate } from '../stage/job.js';

/** A sample's size, mean and sum of squared deviations. Samples merge by Chan's formula, so nothing cancels. */
export class Moments {
  count = 0;
  mean = 0;
  squares = 0;

  static of(values: Float64Array): Moments {
    const moments = new Moments();
    moments.add(values);
    return moments;
  }

  /** The samples that tasks returned as `toList()`, `width` of them a task, merged column by column. */
  static fromList(list: Float64Array, width = 1): Moments[] {
    const columns = Array.from({ length: width }, () => new Moments());
    for (let at = 0; at < list.length; at += 3) columns[(at / 3) % width].merge(list[at], list[at + 1], list[at + 2]);
    return columns;
  }

  static toList(samples: readonly Moments[]): Float64Array {
    return Float64Array.from(samples.flatMap(({ count, mean, squares }) => [count, mean, squares]));
  }

  add(values: Float64Array): void {
    // Measured from the first value, equal values have that mean exactly, and no spread.
    const [origin] = values;
    let [sum, squares] = [0, 0];
    for (let i = 0; i < values.length; i++) sum += values[i] - origin;
    const mean = origin + sum / values.length;
    for (let i = 0; i < values.length; i++) squares += (values[i] - mean) * (values[i] - mean);
    this.merge(values.length, mean, squares);
  }

  merge(count: number, mean: number, squares: number): void {
    if (count === 0) return;
    const [gap, share] = [mean - this.mean, count / (this.count + count)];
    this.squares += squares + gap * (gap * this.count * share);
    this.mean += gap * share;
    this.count += count;
  }

  get variance(): number {
    return this.squares / (this.count - 1);
  }

  estimate(pathsPerValue = 1): Estimate {
    const stderr = Math.sqrt(this.variance / this.count);
    if (!Number.isFinite(this.mean + stderr))
      throw new SwitchyardError('numerical', 'the totals overflow double precision. State the model in larger units.');
    return { value: this.mean, stderr, paths: this.count * pathsPerValue };
  }
}

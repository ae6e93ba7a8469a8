/** Steps of time, which need not be equally long. */
export interface Grid {
  momentOf(step: number): number;
  stepAt(moment: number): number;
}

/**
 * The mean over each step of values that hold until the next. A step with no point of its own gets none, so the work
 * follows the points, however fine the grid.
 */
export function meansOverSteps(moments: ArrayLike<number>, values: ArrayLike<number>, grid: Grid) {
  const means = { moments: [] as number[], values: [] as number[] };
  for (let i = 0, step = Math.floor(grid.stepAt(moments[0])); ; ) {
    const [start, end] = [grid.momentOf(step), grid.momentOf(step + 1)];
    while (moments[i + 1] <= start) i++;
    // Adding up differences keeps a level step's price exact.
    const [from, first] = [Math.max(start, moments[i]), values[i]];
    let excess = 0;
    for (; moments[i + 1] < end; i++) excess += (values[i + 1] - values[i]) * (end - moments[i + 1]);
    means.moments.push(start);
    means.values.push(first + excess / (end - from));
    if (moments[i] > start) step++;
    else if (i + 1 < moments.length) step = Math.max(step + 1, Math.floor(grid.stepAt(moments[i + 1])));
    else return means;
  }
}

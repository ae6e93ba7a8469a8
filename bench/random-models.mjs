// Solves seeded random models with the defaults, and again on an independent grid. Fails if one is more than 1% off
// without a warning, if over 5% of the good results warn, or if under 90% of the intervals hold the optimum.
// node bench/random-models.mjs [COUNT] [FIRST SEED]
import { sourceOf } from '../dist/src/api/source.js';
import { engine } from '../dist/src/engine/engine.js';
import { runHere } from '../dist/src/stage/sequence.js';
import { rounded } from './measure.mjs';
import { drawModel, judge } from './random-models/draw.mjs';

const [count = 200, first = 0] = process.argv.slice(2).map(Number);
const percent = (share) => `${rounded(100 * share, 2)}%`;

/** On this thread: starting another for each model would take longer than solving it. */
async function solve(model) {
  const { encodedJob } = await engine.prepare(await sourceOf(model, {}));
  return runHere(await engine.stages(encodedJob), await engine.tasks(encodedJob, { cacheBudgetBytes: 2 ** 30 }), {});
}

const rows = [];
for (let seed = first; seed < first + count; seed++) {
  const drawn = drawModel(seed);
  const { result } = await solve(drawn.model);
  const row = judge(result, drawn);
  const { low, high } = result.interval ?? {};
  rows.push(row);
  const figures = `${rounded(row.exact, 7)} ± ${rounded(row.slack, 1)}, interval ${rounded(low ?? NaN, 7)} to ${rounded(high ?? NaN, 7)}`;
  console.log(
    `${seed} ${drawn.name}: ${figures}, ${percent(row.error)} off${row.holds ? '' : ', MISSED'}`,
    ...result.warnings,
  );
}

const among = (test, of = rows) => of.filter(test).length;
const good = rows.filter((row) => row.good);
const [silent, alarms, held] = [
  among((row) => !row.good && !row.warns),
  among((row) => row.warns, good),
  among((row) => row.holds),
];
console.log(
  `\nOver 1% off without a warning: ${silent} of ${count}. The largest error: ${percent(Math.max(...rows.map((row) => row.error)))}.`,
);
console.log(`Good results that warn: ${alarms} of ${good.length}.`);
console.log(
  `Intervals that hold the optimum: ${held} of ${count}; ${among((row) => row.holdsExactly)} with no allowance for the grid's error.`,
);
if (silent > 0 || alarms > 0.05 * good.length || held < 0.9 * count) process.exitCode = 1;

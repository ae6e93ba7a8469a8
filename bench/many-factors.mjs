// The learned basis at its default sizes. It needs two idle cores, and fails when a target is missed.
// node bench/many-factors.mjs [solves] [factors] [workers] [serial]
import { engine } from '../dist/src/engine/engine.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { decodeJob } from '../dist/src/stage/codec.js';
import { reduceRange } from '../dist/src/stage/reduce.js';
import { inProject, measure, report, rounded, showEstimate as show, solveCommand } from './measure.mjs';

const STORE = 'many-factor-store';
/** The optima come from grids, since each model reduces exactly to one or two factors. */
const SOLVES = [
  { example: STORE, optimum: 67.3954 },
  { example: STORE, set: { 'parameters.factors': 100 }, optimum: 62.0494 },
  { example: 'weather-plant', optimum: 1.98306 },
  { example: 'plant-fleet', optimum: 9.08993 },
  { example: 'fuel-choice' },
];
const TARGET = { seconds: 60, megabytes: 1024, overTenTimesTheFactors: 12, speedUp: 1.7, serialShare: 0.05 };

const PARTS = {
  solves() {
    for (const { example, set, optimum = 'unknown' } of SOLVES) {
      const { seconds, peakMegabytes, output } = measure(solveCommand(example, set, ['--threads=2', '--bound']));
      const values = `policy ${show(output.policy)}, bound ${show(output.bound)}, optimum ${optimum}`;
      const holds = seconds <= TARGET.seconds && peakMegabytes <= TARGET.megabytes;
      report(holds, `${example} ${JSON.stringify(set ?? {})}: ${seconds} s, ${rounded(peakMegabytes)} MB; ${values}`);
    }
  },

  factors() {
    const [few, many] = [24, 240].map((factors) =>
      measure(solveCommand(STORE, { 'parameters.factors': factors }, ['--threads=2'])),
    );
    for (const { cpuSeconds, output } of [few, many]) {
      const values = `policy ${show(output.policy)}, bound ${show(output.bound)}`;
      console.log(`     ${output.settings.solver.paths} paths: ${rounded(cpuSeconds)} s of CPU; ${values}`);
    }
    const ratio = many.cpuSeconds / few.cpuSeconds;
    report(ratio <= TARGET.overTenTimesTheFactors, `240 factors take ${rounded(ratio)} times the CPU of 24`);
  },

  /** On two cores the coordinator and the workers' start-up are free beside one worker, and not beside two. A longer job shows that. */
  workers() {
    let set = {};
    for (const size of ['the default', 'ten times the']) {
      const flags = (count) => [`--workers=${count}`, '--threads=1'];
      const [one, two] = [1, 2].map((count) => measure(solveCommand(STORE, set, flags(count))));
      const speedUp = one.seconds / two.seconds;
      const text = `two workers are ${rounded(speedUp)} times as fast as one (${two.seconds} s and ${one.seconds} s)`;
      report(speedUp >= TARGET.speedUp, `on ${size} paths, ${text}`);
      report(one.output.digest === two.output.digest, 'their digests are equal');
      set = { 'solver.paths': 10 * one.output.settings.solver.paths };
    }
  },

  /** Runs every task on this thread. The coordinator's own work counts as serial too. */
  async serial() {
    const prepare = async (...overrides) =>
      (await engine.prepare(await readSource(inProject(`examples/${STORE}.yaml`), overrides))).encodedJob;
    const paths = 10 * decodeJob(await prepare()).settings.solver.paths;
    const job = await prepare(`solver.paths=${paths}`);
    const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
    const began = cpuSeconds();
    const [stages, tasks] = [await engine.stages(job), await engine.tasks(job, { cacheBudgetBytes: 2 ** 32 })];
    const broadcasts = {};
    let shared = 0;
    for (let next = stages.next(); !next.done; ) {
      const { kind, args, tasks: count, broadcast } = next.value;
      Object.assign(broadcasts, broadcast);
      const before = cpuSeconds();
      const reduced = reduceRange(0, count, (index) => tasks[kind](index, args, broadcasts));
      if (count > 1) shared += cpuSeconds() - before;
      next = stages.next(reduced);
    }
    const share = 1 - shared / (cpuSeconds() - began);
    report(share < TARGET.serialShare, `on ${paths} paths, ${rounded(100 * share, 2)}% of the CPU time is serial`);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) await PARTS[name]();

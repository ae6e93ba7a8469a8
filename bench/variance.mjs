// The CPU time of a whole solve of gas storage, fit included, until the policy's value has a given standard error.
// node bench/variance.mjs [TOLERANCE]
import { measure, rounded, solveCommand } from './measure.mjs';

const tolerance = Number(process.argv[2] ?? 0.25);
const TARGET_SHARE = 1 / 5;

const rows = ['none', 'antithetic', 'auto'].map((varianceReduction) => {
  const set = { evaluate: { tolerance, varianceReduction, baselines: false } };
  const { cpuSeconds, output } = measure(solveCommand('gas-storage', set, ['--threads', '1']));
  const { value, stderr, paths } = output.policy;
  const used = output.settings.evaluate.varianceReduction;
  return { used, value: rounded(value, 5), stderr: rounded(stderr, 2), paths, cpuSeconds: rounded(cpuSeconds) };
});
console.table(rows);

const share = rows[2].cpuSeconds / rows[0].cpuSeconds;
console.log(`The default takes ${rounded(share, 2)} of the time of plain simulation. The target is ${TARGET_SHARE}.`);
if (share > TARGET_SHARE) process.exitCode = 1;

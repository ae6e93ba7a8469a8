// Both sides of the optimum on the examples, with default settings.
// node bench/bounds.mjs [EXAMPLE]...
import { measure, rounded, solveCommand } from './measure.mjs';

const EXAMPLES = ['american-put', 'max-call', 'gas-storage', 'tolling', 'swing', 'power-plant'];
const shown = ({ value, stderr }) => `${rounded(value, 6)} ± ${rounded(stderr, 2)}`;

const rows = (process.argv.length > 2 ? process.argv.slice(2) : EXAMPLES).map((example) => {
  const { cpuSeconds, output } = measure(solveCommand(example, {}, ['--bound', '--threads', '1']));
  const { policy, bound, interval, intrinsic } = output;
  return {
    example,
    policy: shown(policy),
    bound: shown(bound),
    intervalPercent: rounded((100 * (interval.high - interval.low)) / Math.abs(policy.value), 2),
    intrinsic: intrinsic && shown(intrinsic),
    cpuSeconds: rounded(cpuSeconds, 2),
  };
});
console.table(rows);

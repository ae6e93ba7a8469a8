// Runs two jobs through many seeded schedules of faults, half of them with relays, and fails if a digest changes.
// node bench/fault-schedules.mjs [SCHEDULES] [FIRST_SEED]
import { spawnSync } from 'node:child_process';
import { inProject } from './measure.mjs';

const [schedules = '10000', first = '0'] = process.argv.slice(2);
const env = {
  ...process.env,
  SWITCHYARD_SYSTEM_TESTS: '1',
  SWITCHYARD_SCHEDULES: schedules,
  SWITCHYARD_FIRST_SCHEDULE: first,
};
const words = ['run', 'test/coordinator/network.test.ts', '--testTimeout=0'];
const vitest = inProject('node_modules/vitest/vitest.mjs');
process.exitCode =
  spawnSync(process.execPath, [vitest, ...words], { cwd: inProject(''), env, stdio: 'inherit' }).status ?? 1;

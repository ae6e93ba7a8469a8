// Runs two jobs through many seeded schedules of faults, half of them with relays, and fails if a digest changes.
// node bench/fault-schedules.mjs [SCHEDULES]
import { spawnSync } from 'node:child_process';
import { inProject } from './measure.mjs';

const env = { ...process.env, SWITCHYARD_SCHEDULES: process.argv[2] ?? '10000' };
const words = ['run', 'test/coordinator/network.test.ts', '--testTimeout=0'];
const vitest = inProject('node_modules/vitest/vitest.mjs');
process.exitCode =
  spawnSync(process.execPath, [vitest, ...words], { cwd: inProject(''), env, stdio: 'inherit' }).status ?? 1;

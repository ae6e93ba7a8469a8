// Records a coordinator's data folder, with a small finished job of each method and kind of fit, and the answers that it gives.
// Run it once for each new stored format, after a build, and never change an older fixture.
// node test/stored/record.mjs test/stored/fixtures/format-N
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { loadRun, solve } from '../../dist/src/index.js';

const [data] = process.argv.slice(2);
const JOBS = [
  {
    example: 'gas-storage',
    set: { 'time.steps': 6, 'regimes.level.to': 3, 'solver.paths': 4000, 'bound.paths': 32 },
    state: { shock: -0.1, level: 1 },
  },
  { example: 'linear-quadratic', set: { 'time.steps': 4, 'solver.paths': 1000 }, state: { x: 0.5 } },
  {
    example: 'convex-storage',
    set: { 'solver.paths': 100, 'solver.iterations': 3 },
    state: { previous: 0, price: 0.1 },
  },
  {
    example: 'warped-lq',
    set: { 'parameters.dimension': 2, 'solver.paths': 100, 'solver.timeStep': 1 },
    state: { y: [0.1, 0.2] },
  },
  { example: 'uncertain-volatility', set: { 'time.steps': 3, 'solver.paths': 200 }, state: { logStock: 4.6 } },
  {
    example: 'many-factor-store',
    set: {
      'parameters.factors': 5,
      'time.steps': 4,
      'regimes.level.to': 2,
      'solver.paths': 500,
      'solver.basis.width': 4,
    },
    state: { shock: [0.01, 0, -0.02, 0.01, 0], level: 1 },
  },
  {
    example: 'plant-fleet',
    set: {
      'parameters.plants': 3,
      'time.steps': 4,
      regimes: { online: { size: 3, from: 0, to: 1, initial: 0 } },
      maximize: { running: 'dot(margin, online)', switch: '-0.3 * sum(abs(change.online))' },
      solver: { regimes: 'sampled', paths: 500, basis: { width: 4 } },
    },
    state: { margin: [3, -4, 1], online: [0, 1, 0] },
  },
  {
    example: 'gas-storage',
    set: {
      'time.steps': 4,
      'regimes.level': { from: 0, to: 3, initial: 0, change: { min: -1.5, max: 0.7 } },
      'solver.levels': 5,
      'solver.paths': 200,
    },
    state: { shock: -0.1, level: 0.4 },
  },
  {
    example: 'gas-storage',
    set: {
      'time.steps': 5,
      'regimes.level': { from: 0, to: 2, initial: 0, moves: 'up', delay: 2 },
      maximize: { running: 'level * (price - 20)', switch: '-0.1 * change.level' },
      'solver.paths': 200,
    },
    state: { shock: 0.2, level: 1, 'pipeline.level': [0, 1] },
  },
];

const probe = createServer().listen(0, '127.0.0.1');
await once(probe, 'listening');
const coordinator = `127.0.0.1:${probe.address().port}`;
probe.close();

const servers = [
  ['coordinator', '--listen', coordinator, '--data', data],
  ['worker', '--coordinator', coordinator, '--threads', '1'],
].map((words) => spawn(process.execPath, ['dist/src/cli/main.js', ...words], { stdio: 'ignore' }));

const solved = new Map();
try {
  for (const { example, set, state } of JOBS) {
    const small = { 'evaluate.paths': 32, 'evaluate.samplePaths': 2, 'evaluate.baselines': false, ...set };
    const run = await solve(`examples/${example}.yaml`, { set: small, place: { coordinator } });
    solved.set(run.result.digest, { state, decision: run.decide(1, state) });
  }
} finally {
  for (const server of servers) server.kill();
  await Promise.all(servers.map((server) => once(server, 'exit')));
}

const answers = [];
for (const id of readdirSync(join(data, 'jobs'))) {
  const { result } = await loadRun(join(data, 'jobs', id));
  const { value, digest, settings } = result;
  answers.push({ method: settings.solver.method, id, value, digest, ...solved.get(digest) });
}
writeFileSync(join(data, 'answers.json'), `${JSON.stringify(answers, null, 2)}\n`);

// What a stage costs a real coordinator and real relays with up to 1,024 simulated workers, and where scaling therefore
// stops. It fails if a target below is missed. Linux only.
// node bench/coordinator.mjs [CASE] [--direct 32,128] [--workers 256,1024] [--without-relays MS]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { CoordinatorClient } from '../dist/src/client/coordinator-client.js';
import { defaultGroupSize } from '../dist/src/client/slurm-crew.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { bestCluster } from './coordinator/formula.mjs';
import { recordStages, stageKey } from './coordinator/record.mjs';
import { simulateWorker } from './coordinator/simulated-worker.mjs';
import { inProject, median, rounded } from './measure.mjs';

/**
 * `withoutRelaysMs` is the CPU time of a stage at 256 workers in version 0.1.0, on the machine of the manual. The target
 * is an eighth of it. On another machine, run that version's benchmark and give its figure as --without-relays.
 */
const CASES = [
  { model: 'gas-storage', set: ['solver.paths=2000000', 'solver.split=blocks'], stages: 120, withoutRelaysMs: 71 },
  {
    name: 'gas-hypercubes',
    model: 'gas-storage',
    set: ['solver.paths=2000000'],
    // The last 25 dates leave most levels worthless, and are not rounded or packed as all others are.
    warmUp: 28,
    standIn: ['solver.paths=2048', 'solver.split=cells', 'solver.basis.cells=[256]'],
    stages: 120,
    withoutRelaysMs: 71,
  },
  { model: 'power-investment', set: ['solver.paths=131072'], stages: 6, withoutRelaysMs: 807 },
  {
    model: 'many-factor-store',
    set: ['parameters.factors=100', 'solver.paths=16777216'],
    stages: 12,
    leastTasks: 4096,
  },
];
/** By default so many stages, which send the job and fill the caches, are left out. */
const WARM_UP_STAGES = 3;
const STATUS_LIMIT_MS = 100;

const { positionals, values: flags } = parseArgs({
  allowPositionals: true,
  options: {
    // Workers that dial the coordinator give the formula's costs. With fewer, a stage takes each several leases.
    direct: { type: 'string', default: '32,128' },
    workers: { type: 'string', default: '256,1024' },
    'without-relays': { type: 'string' },
  },
});

const counts = (list) => list.split(',').filter(Boolean).map(Number);

async function startServer(...words) {
  const command = [inProject('dist/src/cli/main.js'), ...words, '--listen=127.0.0.1:0'];
  const child = spawn(process.execPath, command, { stdio: ['ignore', 'inherit', 'pipe'] });
  const kill = () => child.kill('SIGKILL');
  process.on('exit', kill).setMaxListeners(0);
  const log = createInterface(child.stderr);
  const logged = (message) =>
    new Promise((resolve) => log.on('line', (line) => line.includes(`"${message}"`) && resolve(JSON.parse(line))));
  const [{ address }] = await Promise.all([logged('listening'), words[0] === 'relay' && logged('connected')]);
  return { pid: child.pid, address, stop: () => kill() && once(child, 'exit') };
}

/** A process's CPU time over all its threads, and the bytes through its main thread's sockets. */
function usage({ pid }) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11).map(Number);
  const [read, written] = readFileSync(`/proc/${pid}/task/${pid}/io`, 'utf8').match(/\d+/g).map(Number);
  return { cpuMs: 10 * (user + system), outMB: written / 1e6, inMB: read / 1e6 };
}

const counters = (coordinator, relays) => ({
  ...usage(coordinator),
  eachRelayCpuMs: relays.reduce((sum, relay) => sum + usage(relay).cpuMs / relays.length, 0),
});

async function measure(source, recorded, warmUp, workers, groupSize) {
  const data = mkdtempSync(join(tmpdir(), 'switchyard-'));
  const coordinator = await startServer('coordinator', `--data=${data}`);
  const { address, pid } = coordinator;
  const relays = [];
  while (groupSize > 1 && relays.length < workers / groupSize) {
    relays.push(await startServer('relay', `--coordinator=${address}`));
  }
  const poller = new Worker(inProject('bench/coordinator/poll-status.mjs'), { workerData: { address, pid } });
  await once(poller, 'message');
  const [seen, marks] = [new Set(), []];
  const recordOf = (order) => {
    const key = stageKey(order);
    if (!seen.has(key) && [warmUp, recorded.size].includes(seen.add(key).size - 1)) {
      marks.push(counters(coordinator, relays));
      poller.postMessage('mark');
    }
    return recorded.get(key);
  };
  const ends = [];
  for (let i = 0; i < workers; i++) {
    ends.push(await simulateWorker(`w${i}`, (relays[Math.floor(i / groupSize)] ?? coordinator).address, recordOf));
  }
  const client = new CoordinatorClient(address, {});
  while ((await client.status()).workers.length < workers) await sleep(100);
  const [id, polled] = [await client.submit(source), once(poller, 'message')];
  const failed = client.watch(id, 1000, () => {});
  const [calls] = await Promise.race([polled, failed.then(({ error }) => Promise.reject(error.message))]);
  await client.cancel(id);
  await failed;
  client.close();
  for (const end of ends) end();
  await Promise.all([coordinator, ...relays].map(({ stop }) => stop()));
  rmSync(data, { recursive: true });
  const perStage = (name) => [name, rounded((marks[1][name] - marks[0][name]) / (recorded.size - warmUp))];
  return {
    workers,
    relays: relays.length,
    ...Object.fromEntries(Object.keys(marks[0]).map(perStage)),
    statusMedianMs: rounded(median(calls.map(({ wallMs }) => wallMs))),
    statusWorstMs: rounded(Math.max(...calls.map(({ wallMs }) => wallMs))),
    statusWorstCpuMs: rounded(Math.max(...calls.map(({ cpuMs }) => cpuMs))),
  };
}

function showScaling(rows, workMs, tasks) {
  const direct = rows.filter(({ relays }) => relays === 0);
  if (direct.length < 2) return;
  const [few, many] = [direct[0], direct.at(-1)];
  const eachMs = Math.max(0, many.cpuMs - few.cpuMs) / (Math.min(many.workers, tasks) - few.workers);
  const costs = { workMs, tasks, eachMs, fixedMs: Math.max(0, few.cpuMs - few.workers * eachMs) };
  console.log(`A stage costs ${rounded(costs.fixedMs)} ms, and ${rounded(eachMs)} ms more for each that dials.`);
  console.table([1, 8].flatMap((threads) => [bestCluster(costs, threads, [1]), bestCluster(costs, threads)]));
}

function demand(isMet, target) {
  console.log(`${isMet ? 'Met' : 'MISSED'}: ${target}.`);
  if (!isMet) process.exitCode = 1;
}

for (const {
  model,
  name = model,
  set,
  standIn,
  warmUp = WARM_UP_STAGES,
  stages,
  withoutRelaysMs,
  leastTasks,
} of CASES) {
  if (name !== (positionals[0] ?? name)) continue;
  const sourceWith = (overrides) => readSource(inProject(`examples/${model}.yaml`), [...overrides, 'evaluate.paths=0']);
  const source = await sourceWith(set);
  const recorded = await recordStages(source, warmUp + stages, standIn && (await sourceWith(standIn)));
  const steady = [...recorded.values()].slice(warmUp);
  const [{ tasks }, workMs] = [steady[0], median(steady.map((stage) => 1000 * stage.tasks * stage.taskSeconds))];
  console.log(`\n${model}, ${set.join(', ')}: a stage has ${tasks} tasks, and ${rounded(workMs)} ms of work.`);
  const rows = [];
  for (const workers of counts(flags.direct)) rows.push(await measure(source, recorded, warmUp, workers, 1));
  for (const workers of counts(flags.workers))
    rows.push(await measure(source, recorded, warmUp, workers, defaultGroupSize(workers)));
  console.table(rows);
  showScaling(rows, workMs, tasks);
  const [at256, limitMs] = [
    rows.find(({ workers }) => workers === 256),
    (flags['without-relays'] ?? withoutRelaysMs) / 8,
  ];
  if (at256 && limitMs) demand(at256.cpuMs <= limitMs, `at most ${rounded(limitMs)} ms a stage at 256 workers`);
  if (leastTasks) demand(tasks >= leastTasks, `at least ${leastTasks} tasks a stage`);
  demand(
    rows.every(({ relays, statusWorstMs }) => relays === 0 || statusWorstMs <= STATUS_LIMIT_MS),
    `every status within ${STATUS_LIMIT_MS} ms, behind relays`,
  );
}

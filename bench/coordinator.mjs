// What a stage costs a real coordinator process with up to 256 simulated workers, and where scaling therefore stops.
// It fails if a status call takes over 100 ms meanwhile. Linux only.
// node bench/coordinator.mjs [MODEL]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { Worker } from 'node:worker_threads';
import { CoordinatorClient } from '../dist/src/client/coordinator-client.js';
import { readSource } from '../dist/src/model/read/source-files.js';
import { recordStages, stageKey } from './coordinator/record.mjs';
import { simulateWorker } from './coordinator/simulated-worker.mjs';
import { inProject, median, rounded } from './measure.mjs';

const CASES = [
  { model: 'gas-storage', paths: 2_000_000, stages: 40 },
  { model: 'power-investment', paths: 131_072, stages: 6 },
];
const WORKER_COUNTS = [16, 64, 256];
/** These stages send the job and fill the caches, and are left out. */
const WARM_UP_STAGES = 3;
const STATUS_LIMIT_MS = 100;

async function startCoordinator(data) {
  const words = [inProject('dist/src/cli/main.js'), 'coordinator', '--listen=127.0.0.1:0', `--data=${data}`];
  const child = spawn(process.execPath, words, { stdio: ['ignore', 'inherit', 'pipe'] });
  process.once('exit', () => child.kill('SIGKILL'));
  const [line] = await once(createInterface(child.stderr), 'line');
  return { child, address: JSON.parse(line).address };
}

/** The coordinator's CPU time over all its threads, and the bytes through this thread's sockets. */
function counters(pid) {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11).map(Number);
  const [read, written] = readFileSync('/proc/thread-self/io', 'utf8').match(/\d+/g).map(Number);
  return { wallMs: performance.now(), cpuMs: 10 * (user + system), outMB: read / 1e6, inMB: written / 1e6 };
}

async function measure(source, recorded, workers) {
  const data = mkdtempSync(join(tmpdir(), 'switchyard-'));
  const { child, address } = await startCoordinator(data);
  const poller = new Worker(inProject('bench/coordinator/poll-status.mjs'), {
    workerData: { address, pid: child.pid },
  });
  await once(poller, 'message');
  const [seen, marks] = [new Set(), []];
  const recordOf = (order) => {
    const key = stageKey(order);
    if (!seen.has(key) && [WARM_UP_STAGES, recorded.size].includes(seen.add(key).size - 1)) {
      marks.push(counters(child.pid));
      poller.postMessage('mark');
    }
    return recorded.get(key);
  };
  const ends = await Promise.all(Array.from({ length: workers }, (_, i) => simulateWorker(`w${i}`, address, recordOf)));
  const client = new CoordinatorClient(address, {});
  const [id, polled] = [await client.submit(source), once(poller, 'message')];
  const failed = client.watch(id, 1000, () => {});
  const [calls] = await Promise.race([polled, failed.then(({ error }) => Promise.reject(error.message))]);
  await client.cancel(id);
  await failed;
  client.close();
  for (const end of ends) end();
  child.kill();
  await once(child, 'exit');
  rmSync(data, { recursive: true });
  const perStage = (name) => [name, rounded((marks[1][name] - marks[0][name]) / (recorded.size - WARM_UP_STAGES))];
  return {
    workers,
    ...Object.fromEntries(Object.keys(marks[0]).map(perStage)),
    statusMedianMs: rounded(median(calls.map(({ wallMs }) => wallMs))),
    statusWorstMs: rounded(Math.max(...calls.map(({ wallMs }) => wallMs))),
    statusWorstCpuMs: rounded(Math.max(...calls.map(({ cpuMs }) => cpuMs))),
  };
}

/** A stage on W workers takes work / (W threads) + fixed + W each. */
function scaling(rows, workMs, tasks) {
  const [few, many] = [rows[0], rows.at(-1)];
  const eachMs = (many.cpuMs - few.cpuMs) / (Math.min(many.workers, tasks) - few.workers);
  const fixedMs = Math.max(0, few.cpuMs - few.workers * eachMs);
  console.log(`The coordinator takes ${rounded(fixedMs)} ms a stage, and ${rounded(eachMs)} ms more for each worker.`);
  return [1, 8].map((threads) => {
    const best = Math.max(1, Math.round(Math.min(Math.sqrt(workMs / threads / eachMs), tasks / threads)));
    const speedUp = workMs / (workMs / (best * threads) + fixedMs + best * eachMs);
    return { threads, bestWorkers: best, speedUp: rounded(speedUp) };
  });
}

for (const { model, paths, stages } of CASES.filter(({ model }) => model === (process.argv[2] ?? model))) {
  const source = await readSource(inProject(`examples/${model}.yaml`), [`solver.paths=${paths}`, 'evaluate.paths=0']);
  const recorded = await recordStages(source, WARM_UP_STAGES + stages);
  const steady = [...recorded.values()].slice(WARM_UP_STAGES);
  const [{ tasks }, workMs] = [steady[0], median(steady.map((stage) => 1000 * stage.tasks * stage.taskSeconds))];
  console.log(`\n${model}, ${paths} paths: a stage has ${tasks} tasks, and ${rounded(workMs)} ms of work.`);
  const rows = [];
  for (const workers of WORKER_COUNTS) rows.push(await measure(source, recorded, workers));
  console.table(rows);
  console.table(scaling(rows, workMs, tasks));
  if (rows.some(({ statusWorstMs }) => statusWorstMs > STATUS_LIMIT_MS)) process.exitCode = 1;
}

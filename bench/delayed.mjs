// Checks the formula for the time of a stage against real workers, in network namespaces with a delay between them.
// Its two costs are fitted on stages without work, and then predict stages with it. It fails beyond an error of 25%.
// Needs root, iproute2, vde-switch and vde-wirefilter: not every kernel has netem.
// node bench/delayed.mjs
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CoordinatorClient } from '../dist/src/client/coordinator-client.js';
import { DELAY_MS, stageMs } from './coordinator/formula.mjs';
import { inProject, rounded } from './measure.mjs';

const JOB = { steps: 21, tasks: 8, doubles: 2000 };
const WORK_MS = 160;
const CLUSTERS = [{ workers: 2 }, { workers: 4 }, { workers: 8 }, { workers: 8, groupSize: 4 }];
const TOLERANCE = 0.25;
/** Every hop crosses the one link: whoever dials the coordinator is far, and the workers of a relay are near. */
const [NEAR, FAR] = ['10.0.0.1', '10.0.0.2'];

const [near, far] = process.argv.slice(2);
const children = [];
process.on('exit', () => children.map((child) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
const ip = (words) => execFileSync('ip', words.split(' '));

function start(namespace, words, stdio = ['pipe', 'ignore', 'ignore']) {
  children.push(spawn('ip', ['netns', 'exec', namespace, ...words], { stdio }));
  return children.at(-1);
}

/** Makes the two namespaces, and runs this file again in the near one. */
async function inNamespaces(folder) {
  const names = ['near', 'far'].map((side) => `switchyard-${side}-${process.pid}`);
  for (const name of names) {
    ip(`netns add ${name}`);
    process.on('exit', () => ip(`netns delete ${name}`));
  }
  for (const [side, name] of names.entries()) {
    ip(`-n ${name} tuntap add wire mode tap`);
    ip(`-n ${name} address add ${[NEAR, FAR][side]}/24 dev wire`);
    for (const link of ['wire', 'lo']) ip(`-n ${name} link set ${link} up`);
  }
  const socket = join(folder, 'hub');
  start(names[0], ['vde_switch', '--hub', '--tap', 'wire', '--sock', socket]);
  while (!existsSync(join(socket, 'ctl'))) await sleep(50);
  start(names[1], ['wirefilter', '-v', `${socket}:tap://wire`, '-d', String(DELAY_MS)]);
  process.env.SWITCHYARD_TOKEN = randomBytes(16).toString('hex');
  [process.exitCode] = await once(start(names[0], [process.execPath, process.argv[1], ...names], 'inherit'), 'exit');
}

async function check(data) {
  const serve = (namespace, ...words) =>
    start(namespace, [process.execPath, inProject('bench/delayed/server.mjs'), ...words]);
  const address = `${NEAR}:7400`;
  serve(near, 'coordinator', address, data);
  const client = new CoordinatorClient(address, {});
  const untilWorkers = async (count) => {
    while ((await client.status().catch(() => undefined))?.workers.length !== count) await sleep(100);
  };
  const timeOf = async (taskMs) => {
    const source = { fileName: 'job', text: JSON.stringify({ ...JOB, taskMs }), overrides: [], files: {} };
    return (await client.watch(await client.submit(source), 200, () => {})).result.value;
  };
  const rows = [];
  let crew = [];
  for (const { workers, groupSize = 1 } of CLUSTERS) {
    const relayOf = (worker) => `${FAR}:${7400 + Math.floor(worker / groupSize)}`;
    if (groupSize > 1) {
      for (const worker of crew) worker.kill('SIGKILL');
      await untilWorkers(0);
      crew = [];
      for (let first = 0; first < workers; first += groupSize) serve(far, 'relay', relayOf(first), address);
    }
    while (crew.length < workers) {
      crew.push(groupSize > 1 ? serve(near, 'worker', relayOf(crew.length)) : serve(far, 'worker', address));
    }
    await untilWorkers(workers);
    rows.push({ workers, groupSize, idleMs: await timeOf(0), measuredMs: await timeOf(WORK_MS / JOB.tasks) });
  }
  client.close();
  const [few, , many] = rows;
  const eachMs = (many.idleMs - few.idleMs) / (many.workers - few.workers);
  const costs = {
    workMs: WORK_MS,
    tasks: JOB.tasks,
    eachMs,
    fixedMs: few.idleMs - few.workers * eachMs - 2 * DELAY_MS,
  };
  for (const row of rows) row.predictedMs = stageMs(costs, { ...row, threads: 1 });
  console.table(rows.map((row) => Object.fromEntries(Object.entries(row).map(([key, x]) => [key, rounded(x)]))));
  if (rows.some(({ measuredMs, predictedMs }) => Math.abs(measuredMs / predictedMs - 1) > TOLERANCE))
    process.exitCode = 1;
}

const folder = mkdtempSync(join(tmpdir(), 'switchyard-'));
await (near ? check(folder) : inNamespaces(folder)).finally(() => rmSync(folder, { recursive: true, force: true }));
process.exit();

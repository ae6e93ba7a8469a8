// A thread that times status calls, from its first message until its second.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { CoordinatorClient } from '../../dist/src/client/coordinator-client.js';

const { address, pid } = workerData;
/** The CPU time of the coordinator's main thread. Unlike the clock, it stands still while other programs run. */
const busyMs = () => Number.parseInt(readFileSync(`/proc/${pid}/schedstat`, 'utf8'), 10) / 1e6;
const client = new CoordinatorClient(address, {});
await client.status();
parentPort.postMessage('ready');
await once(parentPort, 'message');
let polling = true;
parentPort.once('message', () => {
  polling = false;
});
const calls = [];
do {
  const [beganMs, busyBeforeMs] = [performance.now(), busyMs()];
  await client.status();
  calls.push({ wallMs: performance.now() - beganMs, cpuMs: busyMs() - busyBeforeMs });
  await sleep(100);
} while (polling);
client.close();
parentPort.postMessage(calls);

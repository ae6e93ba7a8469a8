// The entry point of a compute thread.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { transferable } from '../src/stage/transfer.js';
import { loadEngine } from '../src/store/installation.js';
import { TaskRunner } from './task-runner.js';
import type { ThreadData, ThreadMessage } from './thread-pool.js';

const port = parentPort as MessagePort;
const { engineUrl, backend = 'auto', abortedUpTo, currentTask, ...options } = workerData as ThreadData;
const engine = await loadEngine(engineUrl);
engine.useBackend?.(backend, (notice) => port.postMessage(notice));
const runner = new TaskRunner(engine, options);

async function handle(message: ThreadMessage): Promise<void> {
  if ('close' in message) return runner.close(message.close);
  const done = await runner.run(message.work, (task) => {
    currentTask[0] = task;
    return Atomics.load(abortedUpTo, 0) < message.serial;
  });
  const buffers = new Set<ArrayBuffer>();
  for (const piece of done.pieces) piece.reduced = transferable(piece.reduced, buffers);
  port.postMessage(done, [...buffers]);
}

let queue = Promise.resolve();
port.on('message', (message: ThreadMessage) => {
  queue = queue.then(() => handle(message));
});

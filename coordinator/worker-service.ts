import { Metadata, type ServerDuplexStream, status } from '@grpc/grpc-js';
import { demand, Refusal } from '../src/rpc/contract.js';
import { FrameReader, FrameWriter } from '../src/rpc/frames.js';
import type { WorkerServiceHandlers } from '../src/rpc/generated/switchyard/v1/WorkerService.js';
import type { WorkRequest__Output } from '../src/rpc/generated/switchyard/v1/WorkRequest.js';
import type { WorkResponse } from '../src/rpc/generated/switchyard/v1/WorkResponse.js';
import { decodeReport, encodeOrder } from '../src/rpc/work-codec.js';
import { LEASE_MS, MAX_THREADS } from '../src/stage/limits.js';
import { ENGINE_VERSION } from '../src/store/installation.js';
import { Pacer } from './pacer.js';
import type { Scheduler } from './scheduler.js';
import type { WorkerState } from './scheduler-state.js';

function checkHello({ hello }: WorkRequest__Output): { workerId: string; threads: number } {
  demand(hello, 'A worker must begin with hello.');
  if (hello.engineVersion !== ENGINE_VERSION) {
    const versions = `The worker has engine version ${hello.engineVersion.slice(0, 40)}, and the coordinator ${ENGINE_VERSION}.`;
    throw new Refusal(status.FAILED_PRECONDITION, `${versions} Install the same version on both.`);
  }
  demand(/^[a-z\d][\w.-]{0,299}$/i.test(hello.workerId), "A worker's id is letters, digits, dots and dashes.");
  demand(hello.threads >= 1 && hello.threads <= MAX_THREADS, `A worker has 1 to ${MAX_THREADS} threads.`);
  return hello;
}

function serveWorker(
  scheduler: Scheduler,
  pacer: Pacer,
  call: ServerDuplexStream<WorkRequest__Output, WorkResponse>,
): void {
  const writer = new FrameWriter<WorkResponse>(call, pacer.pace);
  const reader = new FrameReader(decodeReport);
  let worker: WorkerState | undefined;
  let ended = false;
  const end = (refusal?: Refusal) => {
    if (ended) return;
    ended = true;
    clearTimeout(helloDeadline);
    writer.discard();
    if (refusal) call.emit('error', refusal);
    else call.end();
  };
  const lose = (refusal: Refusal) => {
    end(refusal);
    if (worker) scheduler.drop(worker, refusal.message);
  };
  const helloDeadline = setTimeout(lose, 4 * LEASE_MS, new Refusal(status.DEADLINE_EXCEEDED, 'No hello came.'));

  const receive = (wire: WorkRequest__Output) => {
    if (worker) {
      scheduler.hear(worker);
      const report = reader.read(wire);
      if (report) scheduler.receive(worker, report);
      return;
    }
    const { workerId, threads } = checkHello(wire);
    clearTimeout(helloDeadline);
    call.sendMetadata(new Metadata());
    worker = scheduler.join(workerId, threads, {
      send: (order) => ended || writer.write(encodeOrder(order)),
      close: (reason) => end(reason ? new Refusal(status.ABORTED, `The worker was dropped: ${reason}.`) : undefined),
    });
  };
  call.on('data', (wire) => {
    try {
      if (!ended) receive(wire);
    } catch (error) {
      lose(error instanceof Refusal ? error : new Refusal(status.INTERNAL, (error as Error).message));
    }
  });
  // A dead worker's stream ends with no error, so no ending from that side is a good one.
  for (const event of ['end', 'cancelled']) call.on(event, () => lose(new Refusal(status.ABORTED, 'its stream ended')));
}

export function workerService(scheduler: Scheduler): WorkerServiceHandlers {
  const pacer = new Pacer();
  return { Work: (call) => serveWorker(scheduler, pacer, call) };
}

import { Metadata, type ServerDuplexStream, status } from '@grpc/grpc-js';
import { demand, Refusal } from '../src/rpc/contract.js';
import { FrameReader, FrameWriter } from '../src/rpc/frames.js';
import type { Hello__Output } from '../src/rpc/generated/switchyard/v1/Hello.js';
import type { WorkerServiceHandlers } from '../src/rpc/generated/switchyard/v1/WorkerService.js';
import type { WorkRequest__Output } from '../src/rpc/generated/switchyard/v1/WorkRequest.js';
import type { WorkResponse } from '../src/rpc/generated/switchyard/v1/WorkResponse.js';
import { checkId, checkWorker, decodeReport, encodeOrder } from '../src/rpc/work-codec.js';
import { LEASE_MS } from '../src/stage/limits.js';
import { ENGINE_VERSION } from '../src/store/installation.js';
import { Groups } from './groups.js';
import { Pacer } from './pacer.js';
import type { Scheduler } from './scheduler.js';
import type { WorkerState } from './scheduler-state.js';

/** A coordinator's scheduler; or a relay's way to its own, which it has only while it has a coordinator. */
export type Host = Scheduler | (() => Scheduler | undefined);

function checkHello({ hello }: WorkRequest__Output): Hello__Output {
  demand(hello, 'A worker must begin with hello.');
  if (hello.engineVersion !== ENGINE_VERSION) {
    const versions = `The worker has engine version ${hello.engineVersion.slice(0, 40)}, and the coordinator ${ENGINE_VERSION}.`;
    throw new Refusal(status.FAILED_PRECONDITION, `${versions} Install the same version on both.`);
  }
  if (hello.relay) checkId(hello.workerId);
  else checkWorker({ id: hello.workerId, threads: hello.threads });
  return hello;
}

function schedulerFor({ relay }: Hello__Output, host: Host): Scheduler {
  if (typeof host !== 'function') return host;
  if (relay)
    throw new Refusal(status.FAILED_PRECONDITION, 'It is a relay. Give a relay the address of the coordinator.');
  const scheduler = host();
  if (!scheduler) throw new Refusal(status.UNAVAILABLE, 'the relay has no coordinator');
  return scheduler;
}

function serveWorker(
  host: Host,
  { pacer, groups }: { pacer: Pacer; groups: Groups },
  call: ServerDuplexStream<WorkRequest__Output, WorkResponse>,
): void {
  const writer = new FrameWriter<WorkResponse>(call, pacer.pace);
  const reader = new FrameReader(decodeReport);
  let member: { scheduler: Scheduler; worker: WorkerState; hello: Hello__Output } | undefined;
  let leaveGroup: (() => void) | undefined;
  let ended = false;
  const end = (refusal?: Refusal) => {
    if (ended) return;
    ended = true;
    clearTimeout(helloDeadline);
    leaveGroup?.();
    writer.discard();
    if (refusal) call.emit('error', refusal);
    else call.end();
  };
  const lose = (refusal: Refusal) => {
    end(refusal);
    member?.scheduler.drop(member.worker, refusal.message);
  };
  const helloDeadline = setTimeout(lose, 4 * LEASE_MS, new Refusal(status.DEADLINE_EXCEEDED, 'No hello came.'));

  const greet = (hello: Hello__Output) => {
    const scheduler = schedulerFor(hello, host);
    const referral = groups.referralFor(hello);
    if (referral) {
      call.write({ referral });
      return end();
    }
    clearTimeout(helloDeadline);
    call.sendMetadata(new Metadata());
    if (!hello.relay)
      leaveGroup = groups.addWorker(hello, (referral) => writer.write({ body: { referral }, arrays: [] }));
    const worker = scheduler.join(hello.workerId, hello.relay ? 'relay' : hello.threads, {
      send: (order) => ended || writer.write(encodeOrder(order)),
      close: (reason) => end(reason ? new Refusal(status.ABORTED, `The worker was dropped: ${reason}.`) : undefined),
    });
    member = { scheduler, worker, hello };
  };
  const receive = (wire: WorkRequest__Output) => {
    if (!member) return greet(checkHello(wire));
    const { scheduler, worker, hello } = member;
    // A relay admits workers only once it knows that it has joined, which its first report shows.
    if (hello.relay) leaveGroup ??= groups.addRelay(hello);
    scheduler.hear(worker);
    const report = reader.read(wire);
    if (report) scheduler.receive(worker, report);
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

export function workerService(host: Host): WorkerServiceHandlers {
  const shared = { pacer: new Pacer(), groups: new Groups() };
  return { Work: (call) => serveWorker(host, shared, call) };
}

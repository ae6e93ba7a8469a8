import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type StatusObject, status } from '@grpc/grpc-js';
import type { Access } from '../src/client/options.js';
import { SwitchyardError } from '../src/errors.js';
import { CONNECTION_REMEDY, connectionFailure, type Dial, dial } from '../src/rpc/access.js';
import { WorkerService } from '../src/rpc/contract.js';
import { FrameReader, FrameWriter } from '../src/rpc/frames.js';
import type { WorkRequest } from '../src/rpc/generated/switchyard/v1/WorkRequest.js';
import type { Log } from '../src/rpc/log.js';
import { decodeOrder, encodeReport } from '../src/rpc/work-codec.js';
import { HEARTBEAT_MS } from '../src/stage/limits.js';
import type { Report } from '../src/stage/messages.js';
import { ENGINE_VERSION } from '../src/store/installation.js';
import { Session, type Threads } from './session.js';

const RETRY_MS = { first: 100, longest: 2000 };
/** A coordinator that accepts the connection and then says nothing is tried afresh. */
const JOIN_MS = 30_000;
/** Inside the 30 s that Kubernetes and Slurm allow between SIGTERM and SIGKILL. */
const DRAIN_MS = 25_000;
/** No second try can help. */
const FINAL = [status.UNAUTHENTICATED, status.FAILED_PRECONDITION, status.UNIMPLEMENTED];

export interface WorkerOptions extends Access {
  coordinator: string;
  /** Fail after this long without a coordinator. Default: never. */
  giveUpSeconds?: number;
  /** Finish the tasks in hand, then leave. */
  drain?: AbortSignal;
  log?: Log;
}

interface Ending extends Pick<StatusObject, 'code' | 'details'> {
  joined: boolean;
}

/** Serves one stream until it ends. */
function connect(id: string, threads: Threads, { channel, metadata }: Dial, options: WorkerOptions): Promise<Ending> {
  const { coordinator, drain, log } = options;
  const client = new WorkerService(...channel);
  const call = client.work(metadata);
  const writer = new FrameWriter<WorkRequest>(call);
  const reader = new FrameReader(decodeOrder, SharedArrayBuffer);
  const send = (report: Report) => writer.write(encodeReport(report));
  const session = new Session(threads, send);
  let [joined, receiving] = [false, false];
  let cause: string | undefined;
  const abandon = (why: string) => {
    cause ??= why;
    call.cancel();
  };
  let deadline = setTimeout(abandon, JOIN_MS, 'the coordinator does not answer');
  const heartbeats = setInterval(() => {
    session.heartbeat(receiving);
    receiving = false;
  }, HEARTBEAT_MS);
  const startDraining = () => {
    if (!joined) return abandon('the worker is leaving');
    send({ type: 'drain' });
    deadline = setTimeout(abandon, DRAIN_MS, 'its tasks took too long to drain');
  };
  drain?.addEventListener('abort', startDraining);

  writer.write({
    body: { hello: { workerId: id, engineVersion: ENGINE_VERSION, threads: threads.count } },
    arrays: [],
  });
  call.on('metadata', () => {
    joined = true;
    clearTimeout(deadline);
    log?.info({ coordinator, worker: id, threads: threads.count }, 'connected');
  });
  call.on('data', (wire) => {
    receiving = true;
    try {
      const order = reader.read(wire);
      if (order) session.receive(order);
    } catch (error) {
      abandon((error as Error).message);
    }
  });
  // Every ending, good or bad, also comes as a status.
  call.on('error', () => {});
  return new Promise((resolve) => {
    call.on('status', ({ code, details }: StatusObject) => {
      clearInterval(heartbeats);
      clearTimeout(deadline);
      drain?.removeEventListener('abort', startDraining);
      writer.discard();
      session.end();
      client.close();
      resolve({ code, details: cause ?? details, joined });
    });
  });
}

/** Works for a coordinator until it is drained, connecting again whenever the stream breaks. */
export async function work(threads: Threads, options: WorkerOptions): Promise<void> {
  const { coordinator, giveUpSeconds = Number.POSITIVE_INFINITY, drain, log } = options;
  const id = `${hostname().replace(/[^\w.-]/g, '')}-${process.pid}-${randomBytes(2).toString('hex')}`;
  const route = dial(coordinator, options);
  let [aloneSinceMs, waitMs] = [performance.now(), RETRY_MS.first];
  while (!drain?.aborted) {
    const { code, details, joined } = await connect(id, threads, route, options);
    if (drain?.aborted) return;
    if (FINAL.includes(code))
      throw new SwitchyardError('unavailable', `${coordinator} refused this worker: ${details}`);
    if (joined) [aloneSinceMs, waitMs] = [performance.now(), RETRY_MS.first];
    const cause = connectionFailure(details);
    if (performance.now() - aloneSinceMs > 1000 * giveUpSeconds) {
      throw new SwitchyardError(
        'unavailable',
        `No coordinator at ${coordinator} for ${giveUpSeconds} s (${cause}). ${CONNECTION_REMEDY}`,
      );
    }
    if (waitMs === RETRY_MS.first)
      log?.warn({ coordinator, cause, remedy: CONNECTION_REMEDY }, 'no connection; trying again');
    // The jitter keeps a fleet from returning all at once.
    await sleep(waitMs * (0.5 + Math.random() / 2), undefined, { signal: drain }).catch(() => {});
    waitMs = Math.min(2 * waitMs, RETRY_MS.longest);
  }
}

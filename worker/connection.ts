import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { type StatusObject, status } from '@grpc/grpc-js';
import { SwitchyardError } from '../src/errors.js';
import { CONNECTION_REMEDY, connectionFailure, type Dial, dial, type Security } from '../src/rpc/access.js';
import { WorkerService } from '../src/rpc/contract.js';
import { FrameReader, FrameWriter } from '../src/rpc/frames.js';
import type { Hello } from '../src/rpc/generated/switchyard/v1/Hello.js';
import type { Referral__Output as Referral } from '../src/rpc/generated/switchyard/v1/Referral.js';
import type { WorkRequest } from '../src/rpc/generated/switchyard/v1/WorkRequest.js';
import type { Log } from '../src/rpc/log.js';
import { decodeOrder, encodeReport } from '../src/rpc/work-codec.js';
import { HEARTBEAT_MS } from '../src/stage/limits.js';
import type { Report } from '../src/stage/messages.js';
import { RELAY_PREFIX } from '../src/stage/status.js';
import { ENGINE_VERSION } from '../src/store/installation.js';
import { type OrderedSession, Session, type Threads } from './session.js';

const RETRY_MS = { first: 100, longest: 2000 };
/** A coordinator that accepts the connection and then says nothing is tried afresh. */
const JOIN_MS = 30_000;
/** Inside the 30 s that Kubernetes and Slurm allow between SIGTERM and SIGKILL. */
const DRAIN_MS = 25_000;
/** No second try can help. */
const FINAL = [status.UNAUTHENTICATED, status.FAILED_PRECONDITION, status.UNIMPLEMENTED];

export interface WorkerOptions extends Security {
  coordinator: string;
  /** The coordinator refers the workers of a group to the relay of that group. */
  group?: string;
  /** Fail after this long without a coordinator. Default: never. */
  giveUpSeconds?: number;
  /** Finish the tasks in hand, then leave. */
  drain?: AbortSignal;
  log?: Log;
}

interface Ending extends Pick<StatusObject, 'code' | 'details'> {
  joined: boolean;
  referral?: Referral;
}

/** Who dials: a worker or a relay. */
export interface Member {
  role: 'worker' | 'relay';
  hello: Hello;
  /** For the broadcasts that it receives. */
  Memory: ArrayBufferConstructor | SharedArrayBufferConstructor;
  open(send: (report: Report) => void): OrderedSession & { onJoined?(): void };
}

/** Serves one stream until it ends. */
function connect(
  { role, hello, Memory, open }: Member,
  { channel, metadata }: Dial,
  options: WorkerOptions,
): Promise<Ending> {
  const { coordinator, drain, log } = options;
  const client = new WorkerService(...channel);
  const call = client.work(metadata);
  const writer = new FrameWriter<WorkRequest>(call);
  const reader = new FrameReader(decodeOrder, Memory, 'each');
  const send = (report: Report) => writer.write(encodeReport(report));
  const session = open(send);
  let [joined, receiving] = [false, false];
  let cause: string | undefined;
  let referral: Referral | undefined;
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
    if (!joined) return abandon(`the ${role} is leaving`);
    send({ type: 'drain' });
    clearTimeout(deadline);
    deadline = setTimeout(abandon, DRAIN_MS, 'its tasks took too long to drain');
  };
  drain?.addEventListener('abort', startDraining);

  writer.write({ body: { hello }, arrays: [] });
  call.on('metadata', () => {
    joined = true;
    clearTimeout(deadline);
    session.onJoined?.();
    log?.info({ coordinator, [role]: hello.workerId, threads: hello.threads }, 'connected');
  });
  call.on('data', (wire) => {
    receiving = true;
    if (wire.referral) {
      referral = wire.referral;
      return send({ type: 'drain' });
    }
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
      resolve({ code, details: cause ?? details, joined, referral });
    });
  });
}

/** Works for the relay of a worker's group until that stream ends. Returns whether it was reached. */
async function follow({ address, token, certificate }: Referral, member: Member, options: WorkerOptions) {
  const route = dial(address, { token, own: certificate ? { cert: certificate } : undefined });
  const { joined, details } = await connect(member, route, { ...options, coordinator: address });
  if (!joined) options.log?.warn({ relay: address, cause: connectionFailure(details) }, 'no relay; working without it');
  return joined;
}

/** Serves a coordinator until it is drained, connecting again whenever the stream breaks. */
export async function attend(member: Member, options: WorkerOptions): Promise<void> {
  const { coordinator, group, giveUpSeconds = Number.POSITIVE_INFINITY, drain, log } = options;
  const own = `${hostname().replace(/[^\w.-]/g, '')}-${process.pid}-${randomBytes(2).toString('hex')}`;
  const workerId = member.role === 'relay' ? RELAY_PREFIX + own : own;
  const hello: Hello = { ...member.hello, workerId, engineVersion: ENGINE_VERSION };
  const route = dial(coordinator, options);
  let [aloneSinceMs, waitMs] = [performance.now(), RETRY_MS.first];
  let unreachable: string | undefined;
  while (!drain?.aborted) {
    const ending = await connect({ ...member, hello: { ...hello, group, unreachable } }, route, options);
    const { code, details, joined, referral } = ending;
    if (referral && !drain?.aborted) {
      unreachable = (await follow(referral, { ...member, hello }, options)) ? undefined : referral.address;
      [aloneSinceMs, waitMs] = [performance.now(), RETRY_MS.first];
      continue;
    }
    if (drain?.aborted) return;
    if (FINAL.includes(code))
      throw new SwitchyardError('unavailable', `${coordinator} refused this ${member.role}: ${details}`);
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

/** Works for a coordinator, or for a relay, until it is drained. */
export function work(threads: Threads, options: WorkerOptions): Promise<void> {
  const open: Member['open'] = (send) => new Session(threads, send);
  return attend({ role: 'worker', hello: { threads: threads.count }, Memory: SharedArrayBuffer, open }, options);
}

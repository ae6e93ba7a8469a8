import { SwitchyardError } from '../src/errors.js';
import { logWorkers } from '../src/rpc/log.js';
import { attend, type Member, type WorkerOptions } from '../worker/connection.js';
import { type ListenOptions, listen } from './listener.js';
import { RelaySession } from './relay-session.js';
import { TICK_MS } from './scheduler.js';
import { addStandardServices } from './standard-services.js';

/** One token and one certificate serve both towards the coordinator and towards the workers. */
export interface RelayOptions extends WorkerOptions, ListenOptions {
  /** Workers need a certificate that the authority of `tls` has signed. */
  mutual?: boolean;
}

export interface Relay {
  address: string;
  /** Settles when the relay has drained, or has given up on its coordinator. */
  done: Promise<void>;
}

/** Serves workers as `serving` says, and looks to the coordinator like one large worker. */
export async function relayBetween(serving: ListenOptions, options: WorkerOptions): Promise<Relay> {
  const { group, log } = options;
  let joined: RelaySession | undefined;
  const listener = await listen(
    () => (joined?.ended === false ? joined.scheduler : undefined),
    serving,
    (server) => addStandardServices(server, ['WorkerService']),
  );
  const { address } = listener;
  log?.info({ address }, 'listening');
  const open: Member['open'] = (send) => {
    const session = new RelaySession(send, { onWorker: logWorkers(log) });
    const onJoined = () => {
      joined = session;
      session.heartbeat();
    };
    return Object.assign(session, { onJoined });
  };
  const referral = group ? { address, token: serving.token, certificate: serving.own?.cert } : undefined;
  const timer = setInterval(() => joined?.tick(), TICK_MS);
  const done = attend({ role: 'relay', hello: { relay: true, referral }, Memory: ArrayBuffer, open }, options);
  const stop = () => {
    clearInterval(timer);
    listener.close();
  };
  return { address, done: done.finally(stop) };
}

export async function startRelay(options: RelayOptions): Promise<Relay> {
  const { tls, mutual } = options;
  if (mutual && !tls?.ca) throw new SwitchyardError('invalid-input', '--mutual needs --tls-ca.');
  return relayBetween({ ...options, tls: tls && { ...tls, ca: mutual ? tls.ca : undefined } }, options);
}

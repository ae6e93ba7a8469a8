import type { Http2Server, Http2Session } from 'node:http2';
import * as grpc from '@grpc/grpc-js';
import { SwitchyardError } from '../src/errors.js';
import {
  authorizer,
  isLoopback,
  joinAddress,
  KEEPALIVE,
  parseAddress,
  readTls,
  type Security,
  tokenOf,
  WINDOW_BYTES,
} from '../src/rpc/access.js';
import { WorkerService } from '../src/rpc/contract.js';
import { MAX_MESSAGE_BYTES } from '../src/stage/limits.js';
import { type Host, workerService } from './worker-service.js';

export interface ListenOptions extends Security {
  /** HOST:PORT. Port 0 takes a free one. */
  listen: string;
  /** Allows listening beyond loopback without a token. */
  insecure?: boolean;
}

/** Checks where and how a server may listen, before anything is started. */
export function checkExposure(options: ListenOptions) {
  const [{ host, port }, token] = [parseAddress(options.listen), tokenOf(options)];
  if (!token && !options.insecure && !isLoopback(host)) {
    const remedy = 'Set SWITCHYARD_TOKEN or give --token-file; or give --insecure if you trust the whole network.';
    throw new SwitchyardError(
      'invalid-input',
      `Other machines can reach ${options.listen}, and there is no token. ${remedy}`,
    );
  }
  const { own } = options;
  const tls: ReturnType<typeof readTls> | undefined = own?.key
    ? { cert: Buffer.from(own.cert), key: Buffer.from(own.key) }
    : options.tls && readTls(options.tls);
  if (tls && !tls.cert) throw new SwitchyardError('invalid-input', 'To serve TLS, give --tls-cert and --tls-key.');
  return { host, port, token, tls };
}

export const cannotListen = (address: string, error: Error) => {
  const cause = /listen E[A-Z]+: ([a-z ]+) \S/.exec(error.message)?.[1] ?? error.message;
  return new SwitchyardError('unavailable', `Cannot listen on ${address}: ${cause}. Choose another address.`);
};

function requireToken(token: string): grpc.ServerInterceptor {
  const isAuthorized = authorizer(token);
  const details = 'The token is missing or wrong. Set SWITCHYARD_TOKEN, or give --token-file.';
  return ({ path }, call) =>
    new grpc.ServerInterceptingCall(call, {
      start: (next) =>
        next({
          onReceiveMetadata(metadata, proceed) {
            const open = path.startsWith('/grpc.health.v1.Health/');
            if (open || isAuthorized(metadata.get('authorization')[0])) proceed(metadata);
            else call.sendStatus({ code: grpc.status.UNAUTHENTICATED, details });
          },
        }),
    });
}

/** grpc-js applies its option for the flow-control window to clients alone, and has no public way to a server's. */
// @ts-expect-error The method is private. A test checks the window that a client is given.
class WideServer extends grpc.Server {
  private readonly open = new Set<Http2Session>();

  override createHttp2Server(credentials: grpc.ServerCredentials): Http2Server {
    // @ts-expect-error As above.
    const server: Http2Server = super.createHttp2Server(credentials);
    server.updateSettings({ initialWindowSize: WINDOW_BYTES });
    return server.on('session', (session) => {
      session.setLocalWindowSize(WINDOW_BYTES);
      this.open.add(session.once('close', () => this.open.delete(session)));
    });
  }

  /** Without channelz, grpc-js forgets to end the connections, and they would keep the process alive. */
  override forceShutdown(): void {
    super.forceShutdown();
    for (const session of this.open) session.destroy();
  }
}

export interface Listener {
  address: string;
  port: number;
  close(): void;
}

/** Serves a scheduler's workers, and whatever `addServices` adds, behind one token. */
export async function listen(
  served: Host,
  options: ListenOptions,
  addServices?: (server: grpc.Server) => void,
): Promise<Listener> {
  const { host, token, tls } = checkExposure(options);
  if (!process.env.GRPC_VERBOSITY) grpc.setLogVerbosity(grpc.logVerbosity.NONE);
  const server = new WideServer({
    ...KEEPALIVE,
    'grpc.max_receive_message_length': MAX_MESSAGE_BYTES,
    'grpc.max_concurrent_streams': 100,
    'grpc.enable_channelz': 0,
    interceptors: token ? [requireToken(token)] : [],
  }) as unknown as grpc.Server;
  server.addService(WorkerService.service, workerService(served));
  addServices?.(server);
  const credentials =
    tls?.cert && tls.key
      ? grpc.ServerCredentials.createSsl(tls.ca ?? null, [{ cert_chain: tls.cert, private_key: tls.key }], !!tls.ca)
      : grpc.ServerCredentials.createInsecure();
  const port = await new Promise<number>((resolve, reject) => {
    server.bindAsync(`dns:${options.listen}`, credentials, (error, bound) =>
      error ? reject(cannotListen(options.listen, error)) : resolve(bound),
    );
  });
  return { address: joinAddress(host, port), port, close: () => server.forceShutdown() };
}

import { once } from 'node:events';
import { createServer, type OutgoingHttpHeaders, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { authorizer, isLoopback, joinAddress } from '../../src/rpc/access.js';
import type { ClusterStatus } from '../../src/stage/status.js';
import type { Jobs } from '../jobs.js';
import { cannotListen, checkExposure, type Listener, type ListenOptions } from '../listener.js';
import type { Scheduler } from '../scheduler.js';
import { livePage } from './page.js';

export interface WebOptions extends ListenOptions {
  /** HOST:PORT for Prometheus. */
  metrics?: string;
  /** HOST:PORT for the live page. It may be that of `metrics`. */
  page?: string;
}

interface Route {
  headers: OutgoingHttpHeaders;
  body(): string | Promise<string>;
  /** The body holds no data and asks for the token, so a refusal carries it too. */
  asksForToken?: boolean;
}

type Routes = Map<string, Route>;

const hostOf = (header = '') => header.replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');

/** Serves routes behind the coordinator's token and TLS. */
async function serveRoutes(routes: Routes, options: ListenOptions): Promise<Listener> {
  const { host, port: wanted, token, tls } = checkExposure(options);
  const isAuthorized = authorizer(token);
  const answer: RequestListener = async ({ url = '', headers }, response) => {
    const route = routes.get(url.split('?')[0]);
    const send = async (status: number, shown?: Route, more?: OutgoingHttpHeaders) => {
      const always = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };
      response.writeHead(status, { ...always, ...shown?.headers, ...more }).end(await shown?.body());
    };
    // Any web site can point a name of its own at loopback, where no token may be needed.
    const foreign = !token && !options.insecure && url.startsWith('/status') && !isLoopback(hostOf(headers.host));
    if (foreign) await send(403);
    else if (isAuthorized(headers.authorization)) await send(route ? 200 : 404, route);
    else await send(401, route?.asksForToken ? route : undefined, { 'www-authenticate': 'Bearer' });
  };
  const server = tls ? createTlsServer({ ...tls, requestCert: !!tls.ca }, answer) : createServer(answer);
  await once(server.listen(wanted, host), 'listening').catch((error) => {
    throw cannotListen(options.listen, error);
  });
  const { port } = server.address() as AddressInfo;
  return { address: joinAddress(host, port), port, close: () => server.close().closeAllConnections() };
}

async function metricsRoutes(jobs: Jobs, scheduler: Scheduler): Promise<Routes> {
  const registry = (await import('./metrics.js')).registryOf(jobs, scheduler);
  return new Map([['/metrics', { headers: { 'content-type': registry.contentType }, body: () => registry.metrics() }]]);
}

function pageRoutes(jobs: Jobs, scheduler: Scheduler): Routes {
  const { html, policy } = livePage();
  const headers = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': policy };
  const status = (): ClusterStatus => ({ workers: scheduler.workerStatus, jobs: jobs.status() });
  return new Map<string, Route>([
    ['/', { headers, body: () => html, asksForToken: true }],
    ['/status', { headers: { 'content-type': 'application/json' }, body: () => JSON.stringify(status()) }],
  ]);
}

/** Starts what the options ask for, and returns its addresses. */
export async function serveWeb(
  jobs: Jobs,
  scheduler: Scheduler,
  options: WebOptions,
  onListening: (listener: Listener) => void,
): Promise<Pick<WebOptions, 'metrics' | 'page'>> {
  const serve = async (listen: string, ...routes: Routes[]) => {
    const listener = await serveRoutes(new Map(routes.flatMap((some) => [...some])), { ...options, listen });
    onListening(listener);
    return listener.address;
  };
  const { metrics, page } = options;
  if (page !== undefined && page === metrics) {
    const both = await serve(page, pageRoutes(jobs, scheduler), await metricsRoutes(jobs, scheduler));
    return { metrics: both, page: both };
  }
  return {
    metrics: metrics === undefined ? undefined : await serve(metrics, await metricsRoutes(jobs, scheduler)),
    page: page === undefined ? undefined : await serve(page, pageRoutes(jobs, scheduler)),
  };
}

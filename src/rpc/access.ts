import { createHash, timingSafeEqual } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { BlockList, isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { type ChannelCredentials, type ChannelOptions, credentials, Metadata } from '@grpc/grpc-js';
import type { Access, TlsFiles } from '../client/options.js';
import { SwitchyardError } from '../errors.js';
import { systemAuthorities } from './authorities.js';

/** HTTP/2's default window of 64 KiB would cost a large array one round trip for each. */
export const WINDOW_BYTES = 4 * 2 ** 20;

/** Either side gives up a connection whose ping goes unanswered. */
export const KEEPALIVE: ChannelOptions = {
  'grpc.keepalive_time_ms': 10_000,
  'grpc.keepalive_timeout_ms': 20_000,
};

const badInput = (message: string) => new SwitchyardError('invalid-input', message);

export function parseAddress(address: string): { host: string; port: number } {
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]+)):(\d{1,5})$/i.exec(address);
  if (!match || Number(match[3]) > 65535) {
    throw badInput(`"${address}" is not an address. Give HOST:PORT, such as localhost:7400 or [::1]:7400.`);
  }
  return { host: match[1] ?? match[2], port: Number(match[3]) };
}

export const joinAddress = (host: string, port: number) =>
  host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;

export function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet('127.0.0.0', 8);
  loopback.addAddress('::1', 'ipv6');
  return isIP(host) ? loopback.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4') : host === 'localhost';
}

export function tokenOf({ token = process.env.SWITCHYARD_TOKEN?.trim() }: Access): string | undefined {
  if (token && !/^[!-~]{1,1000}$/.test(token)) {
    throw badInput('A token is at most 1000 visible ASCII characters, with no spaces. Try: openssl rand -hex 32');
  }
  return token || undefined;
}

/** Compares an `authorization` header with the token, in constant time. Hashing hides the token's length too. */
export function authorizer(token: string | undefined): (header: unknown) => boolean {
  const hash = (text: string) => createHash('sha256').update(text).digest();
  const expected = hash(`Bearer ${token}`);
  return (header) => token === undefined || (typeof header === 'string' && timingSafeEqual(hash(header), expected));
}

/** Reads the files, and checks that they are what they should be. */
export function readTls(files: TlsFiles): { ca?: Buffer; cert?: Buffer; key?: Buffer } {
  if (!files.cert !== !files.key) throw badInput('Give --tls-cert and --tls-key together.');
  try {
    const [ca, cert, key] = [files.ca, files.cert, files.key].map((path) => (path ? readFileSync(path) : undefined));
    if (ca && !ca.includes('-----BEGIN CERTIFICATE-----')) throw new Error(`${files.ca} holds no certificate`);
    createSecureContext({ ca, cert, key });
    return { ca, cert, key };
  } catch (error) {
    throw badInput(
      `Cannot use the TLS files: ${(error as Error).message}. They must be PEM, and the key the certificate's.`,
    );
  }
}

/** The one name in a certificate that was made for a job. Whoever dials trusts that certificate alone. */
export const OWN_NAME = 'switchyard';

/** Access, or in the place of its TLS files a certificate that was made for the job, as PEM. */
export interface Security extends Access {
  own?: { cert: string; key?: string };
}

export interface Dial {
  /** The arguments of a gRPC client's constructor. */
  channel: [target: string, credentials: ChannelCredentials, options: ChannelOptions];
  metadata: Metadata;
}

export function dial(address: string, access: Security): Dial {
  parseAddress(address);
  const { own } = access;
  const tls: ReturnType<typeof readTls> | undefined = own
    ? { ca: Buffer.from(own.cert) }
    : access.tls && readTls(access.tls);
  const security = tls
    ? credentials.createSsl(tls.ca ?? systemAuthorities(), tls.key, tls.cert)
    : credentials.createInsecure();
  const metadata = new Metadata();
  const token = tokenOf(access);
  if (token) metadata.set('authorization', `Bearer ${token}`);
  const options: ChannelOptions = {
    ...KEEPALIVE,
    'grpc-node.flow_control_window': WINDOW_BYTES,
    ...(own && { 'grpc.ssl_target_name_override': OWN_NAME }),
    // A proxy named in the environment would capture even loopback.
    'grpc.enable_http_proxy': 0,
    'grpc.initial_reconnect_backoff_ms': 200,
    'grpc.max_reconnect_backoff_ms': 2000,
    'grpc.service_config_disable_resolution': 1,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.enable_retries': 0,
    'grpc.enable_channelz': 0,
    // An encoded job travels whole, and may be several times its source.
    'grpc.max_receive_message_length': 2 ** 29,
  };
  return { channel: [`dns:${address}`, security, options], metadata };
}

/** The cause of a failed connection, without the words that grpc-js puts around it. */
export const connectionFailure = (details: string) =>
  details.replace(
    /^No connection established. Last error: (Error: )?|\.? ?Resolution note:.*$| \(\d{4}-[\d:.T-]+Z\)/g,
    '',
  );

export const CONNECTION_REMEDY = 'Check that it is running, and that both sides agree on TLS.';

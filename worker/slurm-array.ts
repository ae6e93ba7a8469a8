// What a worker takes from Slurm's environment: the certificate of its job, and its place among the relays.
import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { SwitchyardError } from '../src/errors.js';
import { joinAddress, parseAddress } from '../src/rpc/access.js';
import { CERTIFICATE_VARIABLE, makeCertificate } from '../src/rpc/own-certificate.js';
import { type WorkerOptions, work } from './connection.js';
import type { Threads } from './session.js';

/** This machine's address on the network that leads to `peer`. Connecting a datagram socket sends nothing. */
async function addressTowards(peer: string): Promise<string> {
  const { host, port } = parseAddress(peer);
  const { address, family } = await lookup(host);
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  try {
    socket.connect(port, address);
    await once(socket, 'connect');
    return socket.address().address;
  } finally {
    socket.close();
  }
}

/** Its token and certificate are its own, and reach the group's workers through the coordinator. */
async function startGroupRelay(options: WorkerOptions) {
  const { relayBetween } = await import('../coordinator/relay.js');
  const listen = joinAddress(await addressTowards(options.coordinator), 0);
  const own = options.own || options.tls ? await makeCertificate() : undefined;
  return relayBetween({ listen, own, token: randomBytes(32).toString('hex') }, options);
}

/** Works for a coordinator. Given a group size, the first element of each group in the job array relays as well. */
export async function workInArray(threads: Threads, given: WorkerOptions, groupSize = 1, env = process.env) {
  const certificate = env[CERTIFICATE_VARIABLE];
  const secured = certificate ? { ...given, own: { cert: Buffer.from(certificate, 'base64').toString() } } : given;
  if (groupSize === 1) return work(threads, secured);
  const index = Number(env.SLURM_ARRAY_TASK_ID) - Number(env.SLURM_ARRAY_TASK_MIN);
  if (!Number.isInteger(index)) {
    throw new SwitchyardError(
      'invalid-input',
      '--group-size needs a Slurm job array. Elsewhere, use the relay command.',
    );
  }
  const group = `${env.SLURM_CLUSTER_NAME}/${env.SLURM_ARRAY_JOB_ID}/${Math.floor(index / groupSize)}`;
  const options = { ...secured, group };
  const withoutRelay = (error: Error) => void given.log?.warn({ cause: error.message }, 'not relaying');
  const relay = index % groupSize === 0 ? await startGroupRelay(options).catch(withoutRelay) : undefined;
  await Promise.all([relay?.done.catch(withoutRelay), work(threads, options)]);
}

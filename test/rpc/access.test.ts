import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect as connectHttp2 } from 'node:http2';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { service as healthService } from 'grpc-health-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { checkExposure, listen } from '../../coordinator/listener.js';
import { dial } from '../../src/rpc/access.js';
import { JobService, WorkerService } from '../../src/rpc/contract.js';
import { MAX_MESSAGE_BYTES } from '../../src/stage/limits.js';
import { ENGINE_VERSION } from '../../src/store/installation.js';
import { certificate, connect, serve, startWorker } from '../support/served.js';
import { plainDigest, scratchFolder, toy } from '../support/toy.js';

const token = 'open-sesame';
const Health = grpc.makeClientConstructor(healthService, 'Health');
const { ServerReflection } = grpc.loadPackageDefinition(
  loadSync('node_modules/@grpc/reflection/build/proto/grpc/reflection/v1/reflection.proto'),
).grpc.reflection.v1;

/** Makes one call of any kind, with no retries. Gives its status and its first response. */
async function call(Service, method, address, access, ...requests) {
  const { channel, metadata } = dial(address, access);
  const client = new Service(...channel);
  onTestFinished(() => client.close());
  const { requestStream, responseStream } = Service.service[method];
  const responses = [];
  const callback = responseStream ? [] : [(_, response) => responses.push(response)];
  const stream = requestStream ? client[method](metadata) : client[method](requests[0] ?? {}, metadata, ...callback);
  stream.on('data', (response) => responses.push(response)).on('error', () => {});
  if (requestStream) for (const request of requests) stream.write(request);
  if (Service === ServerReflection) stream.end();
  const { code, details } = await new Promise((resolve) => stream.on('status', resolve));
  return { status: grpc.status[code], details, response: responses[0] };
}

const statusOf = async (address, access) => (await call(JobService, 'GetStatus', address, access)).status;

describe('a token', () => {
  test('is needed for every call but health', async () => {
    const { address } = await serve({ token });
    for (const access of [{ token: '' }, { token: 'open-sesam' }, { token: `${token}e` }]) {
      for (const Service of [JobService, WorkerService, ServerReflection]) {
        for (const method of Object.keys(Service.service)) {
          expect((await call(Service, method, address, access)).status, method).toBe('UNAUTHENTICATED');
        }
      }
      expect((await call(Health, 'Check', address, access)).response).toEqual({ status: 'SERVING' });
    }
    expect(await statusOf(address, { token })).toBe('OK');
  });

  test('that is wrong stops a worker and a client at once, with the remedy', async () => {
    const { address } = await serve({ token });
    await expect(startWorker(address, { token: 'no' }).done).rejects.toThrow(/refused this worker.*SWITCHYARD_TOKEN/);
    await expect(connect(address, { token: 'no' }).status()).rejects.toThrow(/refused the call.*SWITCHYARD_TOKEN/);
  });

  test.each(['0.0.0.0:1', '[::]:1', '192.0.2.1:1', 'head:1', '127.0.0.1.example:1'])('is needed on %s', (listen) => {
    expect(() => checkExposure({ listen, token: '' })).toThrow(/no token.*--insecure/);
    expect(checkExposure({ listen, token }).port).toBe(1);
    expect(checkExposure({ listen, token: '', insecure: true }).port).toBe(1);
  });

  test.each(['localhost:1', '127.8.0.1:1', '[::1]:1'])('is not needed on %s', (listen) => {
    expect(checkExposure({ listen, token: '' }).token).toBeUndefined();
  });

  test('is asked for before anything is stored', async () => {
    const data = join(scratchFolder(), 'data');
    await expect(serve({ data, listen: '0.0.0.0:0', token: '' })).rejects.toMatchObject({ code: 'invalid-input' });
    expect(existsSync(data)).toBe(false);
  });
});

describe('TLS', () => {
  test('serves only clients that speak it and trust the certificate', async () => {
    const [server, other] = [certificate('server'), certificate('other')];
    const { address } = await serve({ tls: server });
    expect(await statusOf(address, { tls: { ca: server.cert } })).toBe('OK');
    for (const tls of [undefined, {}, { ca: other.cert }]) expect(await statusOf(address, { tls })).toBe('UNAVAILABLE');
  });

  test.each(['SSL_CERT_FILE', 'SSL_CERT_DIR', 'NODE_EXTRA_CA_CERTS'])(
    "trusts the system's authorities: %s",
    async (name) => {
      const server = certificate('server');
      const { address } = await serve({ tls: server });
      onTestFinished(() => void vi.unstubAllEnvs());
      vi.stubEnv(name, name === 'SSL_CERT_DIR' ? dirname(server.cert) : server.cert);
      expect(await statusOf(address, { tls: {} })).toBe('OK');
      expect(await statusOf(address, { tls: { ca: certificate('other').cert } })).toBe('UNAVAILABLE');
    },
  );

  test("refuses a certificate with another host's name", async () => {
    const server = certificate('server', 'DNS:other.example');
    const { address } = await serve({ tls: server });
    expect(await statusOf(address, { tls: { ca: server.cert } })).toBe('UNAVAILABLE');
  });

  test('that is mutual runs a job for those with a certificate, and for no others', async () => {
    const [server, member, stranger] = ['server', 'member', 'stranger'].map((name) => certificate(name));
    const { address } = await serve({ tls: { ...server, ca: member.cert } });
    for (const own of [{}, stranger]) {
      expect(await statusOf(address, { tls: { ...own, ca: server.cert } })).toBe('UNAVAILABLE');
    }
    const tls = { ...member, ca: server.cert };
    const client = connect(address, { tls });
    startWorker(address, { tls });
    expect((await client.watch(await client.submit(toy()), 100, () => {})).result.digest).toBe(await plainDigest());
  });

  test('files that do not fit are bad input', async () => {
    const [one, other] = [certificate('one'), certificate('other')];
    const mistakes = [{}, { cert: one.cert }, { ...one, key: other.key }, { ...one, ca: one.key }, { ca: 'absent' }];
    for (const tls of mistakes) await expect(serve({ tls })).rejects.toMatchObject({ code: 'invalid-input' });
  });
});

describe('a coordinator checks', () => {
  const hello = (changes = {}) => ({ hello: { workerId: 'w', engineVersion: ENGINE_VERSION, threads: 1, ...changes } });
  const piece = (sumLength) => ({ result: { pieces: [{ count: 1, sumLength }] } });

  test("each of a worker's messages, and goes on serving", async () => {
    const { address, client } = await serve();
    const mistakes = [
      [/begin with hello/, { heartbeat: {} }],
      [/version 0.0.0.*same version/, hello({ engineVersion: '0.0.0' })],
      [/id is letters/, hello({ workerId: 'two\nlines' })],
      [/1 to 1024 threads/, hello({ threads: 0 })],
      [/1 to 1024 threads/, hello({ threads: 1025 })],
      [/only once/, hello(), hello()],
      [/more leases than threads/, hello(), { heartbeat: { leases: new Array(1025).fill(1) } }],
      [/impossible time/, hello(), { result: { leases: [{ id: 1, seconds: Number.NaN }] } }],
      [/arrays exceed/, hello(), piece(2 ** 32 - 1)],
      [/more data than/, hello(), { ...piece(1), data: Buffer.alloc(9) }],
      [/cuts into arrays/, hello(), piece(1), { heartbeat: {} }],
      [/body is missing/, hello(), { data: Buffer.alloc(8) }],
    ];
    for (const [complaint, ...messages] of mistakes) {
      expect((await call(WorkerService, 'Work', address, {}, ...messages)).details).toMatch(complaint);
    }
    expect(await client.status()).toEqual({ workers: [], jobs: [] });
  });

  test('the size of a submission', async () => {
    const { address, client } = await serve();
    const submit = async (request) => (await call(JobService, 'SubmitJob', address, {}, request)).status;
    const source = { text: '{}' };
    expect(await submit({})).toBe('INVALID_ARGUMENT');
    expect(await submit({ source, requestId: 'x'.repeat(201) })).toBe('INVALID_ARGUMENT');
    expect(await submit({ source: { files: [{ content: Buffer.alloc(MAX_MESSAGE_BYTES) }] } })).toBe(
      'RESOURCE_EXHAUSTED',
    );
    await expect(client.submit({ ...toy(), text: ' '.repeat(MAX_MESSAGE_BYTES) })).rejects.toThrow(/exceed 64 MiB/);
    expect((await client.status()).jobs).toEqual([]);
  });
});

test('a coordinator lets a client send megabytes in one round trip', async () => {
  const session = connectHttp2(`http://${(await serve()).address}`);
  onTestFinished(() => session.destroy());
  const [settings] = await once(session, 'remoteSettings');
  expect(settings).toMatchObject({ initialWindowSize: 4 * 2 ** 20, maxConcurrentStreams: 100 });
  await expect.poll(() => session.state.remoteWindowSize, { timeout: 30_000 }).toBe(4 * 2 ** 20);
});

test('a listener that closes ends its connections', async () => {
  const listener = await listen({}, { listen: '127.0.0.1:0' });
  const session = connectHttp2(`http://${listener.address}`).on('error', () => {});
  await once(session, 'remoteSettings');
  listener.close();
  await expect.poll(() => session.destroyed, { timeout: 30_000 }).toBe(true);
});

describe('monitoring', () => {
  test('answers buf curl, which learns the contract by reflection', async () => {
    const { address, client, ended } = await serve();
    startWorker(address);
    const id = await client.submit(toy());
    await ended(id);
    const words = ['curl', '--protocol=grpc', '--http2-prior-knowledge', `--data={"job_id": "${id}"}`];
    const url = `http://${address}/switchyard.v1.JobService/GetStatus`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      'node_modules/@bufbuild/buf/bin/buf',
      ...words,
      url,
    ]);
    expect(Object.values(JSON.parse(stdout).jobs[0].tasksByWorker)).toEqual([String(6 * 11 + 13)]);
  });

  test('lists the services by reflection', async () => {
    const { address } = await serve({ token });
    const { response } = await call(ServerReflection, 'ServerReflectionInfo', address, { token }, { listServices: '' });
    expect(response.listServicesResponse.service.map(({ name }) => name).sort()).toEqual([
      'grpc.health.v1.Health',
      'switchyard.v1.JobService',
      'switchyard.v1.WorkerService',
    ]);
  });

  test("counts a job's work for Prometheus, behind the token, and logs its events", async () => {
    const events = [];
    const note = (fields, message) => events.push({ ...fields, message });
    const served = await serve({ token, metrics: '127.0.0.1:0', log: { info: note, warn: note } });
    startWorker(served.address, { token });
    const job = await served.client.submit(toy());
    await served.ended(job);
    const url = `http://${served.metricsAddress}/metrics`;
    expect((await fetch(url)).status).toBe(401);
    const lines = (await (await fetch(url, { headers: { authorization: `Bearer ${token}` } })).text()).split('\n');
    for (const line of ['workers 1', 'jobs{state="done"} 1', 'stages_total 7', `tasks_total ${6 * 11 + 13}`]) {
      expect(lines).toContain(`switchyard_${line}`);
    }
    const ofJob = events.filter((event) => event.job === job).map(({ message }) => message);
    expect(ofJob).toEqual(['job submitted', 'job started', 'job done']);
    expect(JSON.stringify(events)).not.toContain(token);
  });
});

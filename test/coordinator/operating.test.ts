import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, truncateSync } from 'node:fs';
import { get } from 'node:http';
import { connect as connectTcp, createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CoordinatorClient } from '../../src/client/coordinator-client.js';
import { runJob } from '../../src/client/run-job.js';
import { serve, startWorker, until } from '../support/served.js';
import { engineUrl, plainDigest, scratchFolder, toy } from '../support/toy.js';

describe('a job is deleted', () => {
  test('once it has ended, with all its data and for good', async () => {
    const { client, data, close } = await serve();
    const [id, other] = [await client.submit(toy(), 'request'), await client.submit(toy())];
    await expect(client.delete(id)).rejects.toThrow(/has not ended. Cancel it first/);
    await client.cancel(id);
    await client.delete(id);
    expect(readdirSync(join(data, 'jobs'))).toEqual([other]);
    for (const unknown of [id, '..', '']) await expect(client.delete(unknown)).rejects.toThrow(/There is no job/);
    await close();
    mkdirSync(join(data, 'jobs', `${id}.deleted`));
    expect((await (await serve({ data })).client.status()).jobs).toMatchObject([{ id: other }]);
    expect(readdirSync(join(data, 'jobs'))).toEqual([other]);
  });

  test('by the time since it ended, also across a restart, and never while it is unfinished', async () => {
    const first = await serve({ keepMs: 3_600_000 });
    const [waiting, ended] = [await first.client.submit(toy()), await first.client.submit(toy())];
    await first.client.cancel(ended);
    await first.close();
    const { data } = first;
    await (await serve({ data, keepMs: 3_600_000 })).close();
    expect(existsSync(join(data, 'jobs', ended))).toBe(true);
    const { client } = await serve({ data, keepMs: 50 });
    await until(() => readdirSync(join(data, 'jobs')).length === 1);
    expect(readdirSync(join(data, 'jobs'))).toEqual([waiting]);
    await client.cancel(waiting).catch(() => {});
    await until(() => readdirSync(join(data, 'jobs')).length === 0);
  });
});

test('a finished solve is repeated with no worker, unless its result is damaged', async () => {
  const [out, notices] = [scratchFolder(), []];
  const solve = (source, place) =>
    runJob(source, { out, place, onNotice: (text) => notices.push(text) }, { engineUrl });
  const run = await solve(toy(), { threads: 1 });
  // No job could run on so many threads.
  for (const same of [toy(), toy({ seed: 1 })]) expect(await solve(same, { threads: 1e6 })).toEqual(run);
  await expect(solve(toy({ seed: 2 }), { threads: 1 })).rejects.toThrow(/holds another job/);
  truncateSync(join(out, 'arrays.bin'), 8);
  expect((await solve(toy(), { threads: 1 })).outcome).toEqual(run.outcome);
  expect(notices.join()).toMatch(/already holds.*already holds.*solved again/);
});

test("the status carries a job's latest interval", async () => {
  const { address, client } = await serve();
  startWorker(address);
  const id = await client.submit(toy({ fault: { kind: 'hang', step: 4, tasks: [0] } }));
  const job = await until(async () => (await client.status(id)).jobs.find(({ step }) => step === 4));
  expect(job.interval).toEqual({ low: -1 / 3, high: 1 / 3 });
  await client.cancel(id);
});

describe('the live page', () => {
  test('gives no data without the token, and may share the address of the metrics', async () => {
    const { client, pageAddress } = await serve({ token: 'secret', page: '127.0.0.1:0', metrics: '127.0.0.1:0' });
    await client.submit(toy({ name: 'confidential' }));
    const ask = (path, token) =>
      fetch(`http://${pageAddress}${path}`, { headers: { authorization: `Bearer ${token}` } });
    for (const path of ['/', '/status', '/metrics']) {
      const refusal = await ask(path, 'wrong');
      expect([refusal.status, await refusal.text()]).toEqual([401, expect.not.stringContaining('confidential')]);
      expect((await ask(path, 'secret')).status).toBe(200);
    }
    expect((await (await ask('/status', 'secret')).json()).jobs).toMatchObject([{ name: 'confidential' }]);
  });

  test('without a token answers only to names of loopback', async () => {
    const { pageAddress } = await serve({ token: '', page: '127.0.0.1:0' });
    const ask = async (host) => (await once(get(`http://${pageAddress}/status`, { headers: { host } }), 'response'))[0];
    for (const host of ['localhost:1', '[::1]:1', pageAddress]) expect((await ask(host)).statusCode).toBe(200);
    expect((await ask('other.example')).statusCode).toBe(403);
  });
});

describe('a coordinator that falls silent', () => {
  /** Stands for a frozen process: connections are accepted, and nothing is read. */
  async function freezable(address) {
    const [sockets, [host, port]] = [[], address.split(':')];
    let frozen = false;
    const proxy = createServer((near) => {
      const far = connectTcp(port, host);
      for (const [from, to] of [
        [near, far],
        [far, near],
      ]) {
        sockets.push(from.on('data', (data) => to.write(data)).on('error', () => {}));
        if (frozen) from.pause();
      }
    });
    await once(proxy.listen(0, host), 'listening');
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
      proxy.close();
    });
    const freeze = (now) => {
      frozen = now;
      for (const socket of sockets) socket[now ? 'pause' : 'resume']();
    };
    return { address: `${host}:${proxy.address().port}`, freeze };
  }

  test('fails a submission, and is reported and waited for by a client that follows a job', async () => {
    const served = await serve();
    const [{ address, freeze }, notices] = [await freezable(served.address), []];
    const client = new CoordinatorClient(address, {}, (notice) => notices.push(notice), 300);
    onTestFinished(() => client.close());
    freeze(true);
    await expect(client.submit(toy(), 'request')).rejects.toThrow(/Cannot reach a coordinator.*does not answer/);
    freeze(false);
    let heard = false;
    const id = await served.client.submit(toy(), 'request');
    const following = await until(() => {
      const watched = client.watch(id, 100, () => (heard = true));
      return Promise.race([until(() => heard).then(() => ({ watched })), watched.catch(() => false)]);
    });
    freeze(true);
    await until(() => notices.at(-1)?.includes('Lost the coordinator'));
    freeze(false);
    startWorker(served.address);
    expect((await following.watched).result.digest).toBe(await plainDigest());
    expect(notices.at(-1)).toBe('Connected again.');
  });

  test('does not hold up an interruption', async () => {
    const { address, freeze } = await freezable((await serve()).address);
    const interruption = new AbortController();
    const onProgress = () => [freeze(true), interruption.abort()];
    await expect(
      runJob(toy(), { place: { coordinator: address }, signal: interruption.signal, onProgress }),
    ).rejects.toMatchObject({ code: 'cancelled', message: expect.stringMatching(/may go on. "cancel \w+" stops it/) });
  });
});

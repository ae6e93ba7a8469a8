import { describe, expect, onTestFinished, test } from 'vitest';
import { relayBetween, startRelay } from '../../coordinator/relay.js';
import { makeCertificate } from '../../src/rpc/own-certificate.js';
import { workInArray } from '../../worker/slurm-array.js';
import { ThreadPool } from '../../worker/thread-pool.js';
import { certificate, connect, serve, startWorker, until } from '../support/served.js';
import { engineUrl, plainDigest, toy } from '../support/toy.js';

const token = 'open-sesame';

/** Gives `start` a signal that drains it when the test ends. */
function draining(start) {
  const drain = new AbortController();
  const started = start(drain.signal);
  const stop = async () => {
    drain.abort();
    await (await started)?.done;
  };
  onTestFinished(() => stop().catch(() => {}));
  return { started, stop };
}

async function relayTo(coordinator, options = {}) {
  const { started, stop } = draining((drain) => startRelay({ coordinator, listen: '127.0.0.1:0', drain, ...options }));
  return { ...(await started), stop };
}

const digestOn = async (client) => (await client.watch(await client.submit(toy()), 100, () => {})).result.digest;

describe('a relay', () => {
  test('runs a job behind the token and mutual TLS, and admits no one who lacks either', async () => {
    const [member, stranger] = [certificate('member'), certificate('stranger')];
    const tls = { ...member, ca: member.cert };
    const { address } = await serve({ token, tls });
    const relay = await relayTo(address, { token, tls, mutual: true });
    await expect(startWorker(relay.address, { tls, token: 'no' }).done).rejects.toThrow(/refused this worker.*token/);
    for (const other of [undefined, { ca: member.cert }, { ...stranger, ca: member.cert }]) {
      await expect(startWorker(relay.address, { token, tls: other, giveUpSeconds: 0 }).done).rejects.toThrow(
        /No coord/,
      );
    }
    startWorker(relay.address, { token, tls, threads: 2 });
    const client = connect(address, { token, tls });
    expect(await digestOn(client)).toBe(await plainDigest());
    expect((await client.status()).workers).toMatchObject([{ threads: 2, relay: expect.stringMatching(/^relay-/) }]);
  });

  test('passes on packed broadcasts, which give the bits of plain ones', async () => {
    const { address } = await serve();
    startWorker((await relayTo(address)).address, { threads: 2 });
    const client = connect(address);
    const { result } = await client.watch(await client.submit(toy({ width: 7, rowLength: 3 })), 100, () => {});
    expect(result.digest).toBe(await plainDigest({ width: 7 }));
  });

  test('is refused with a wrong token, by another relay, and beyond loopback without a token', async () => {
    const { address } = await serve({ token });
    await expect((await relayTo(address, { token: 'no' })).done).rejects.toThrow(/refused this relay.*token/);
    const first = await relayTo(address, { token });
    await expect((await relayTo(first.address, { token })).done).rejects.toThrow(/It is a relay/);
    await expect(relayTo(address, { token: '', listen: '0.0.0.0:0' })).rejects.toThrow(/no token/);
  });
});

describe('the workers of a Slurm array', () => {
  function element(index, options) {
    const pool = new ThreadPool({ threads: 1, engineUrl }, 0);
    const env = { SLURM_ARRAY_JOB_ID: '7', SLURM_ARRAY_TASK_MIN: '1', SLURM_ARRAY_TASK_ID: String(index) };
    return draining((drain) => workInArray(pool, { ...options, drain }, 2, env).finally(() => pool.stop()));
  }
  const untilRelayed = (client, expected) =>
    until(async () => `${(await client.status()).workers.map(({ relay }) => Boolean(relay))}` === `${expected}`);

  test("move to their group's relay when it comes, and back when it goes", async () => {
    const server = certificate('server');
    const { address } = await serve({ token, tls: server });
    const access = { coordinator: address, token, tls: { ca: server.cert } };
    const client = connect(address, access);
    element(2, access);
    await untilRelayed(client, [false]);
    const first = element(1, access);
    await untilRelayed(client, [true, true]);
    expect(await digestOn(client)).toBe(await plainDigest());
    await first.stop();
    await untilRelayed(client, [false]);
  });

  test('work without a relay whose certificate is not the one they were told', async () => {
    const { address, client } = await serve();
    const events = [];
    const log = { info: (_, message) => events.push(message), warn: (_, message) => events.push(message) };
    const [served, told] = [await makeCertificate(), await makeCertificate()];
    const serving = { listen: '127.0.0.1:0', own: served };
    const relay = draining((drain) => relayBetween(serving, { coordinator: address, group: 'g', drain, log }));
    serving.own = told;
    await relay.started;
    await until(() => events.includes('connected'));
    startWorker(address, { group: 'g', log });
    await until(() => events.includes('no relay; working without it'));
    await untilRelayed(client, [false]);
  });
});

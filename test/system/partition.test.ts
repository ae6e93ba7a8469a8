import { describe, expect, test } from 'vitest';
import { privateNetwork } from './network.js';
import { LONG_JOB, startCoordinator, undisturbedDigest, until, untilItAdvances } from './processes.js';

/** A coordinator on one host and a worker on each of two others. The client is beside the first worker. */
async function midJob() {
  const digest = await undisturbedDigest(LONG_JOB);
  const [head, ...nodes] = privateNetwork('head', 'one', 'two');
  const coordinator = await startCoordinator({ listen: '10.0.0.1:7400', host: head.command });
  const workers = await Promise.all(nodes.map(({ command }) => coordinator.addWorker(command)));
  const client = coordinator.call(['solve', ...LONG_JOB, '--json'], nodes[0].command);
  await untilItAdvances(await coordinator.firstJobFolder());
  return { digest, head, nodes, coordinator, workers, client };
}

describe('a job reaches the undisturbed digest', () => {
  test('without a host that is cut off, whose worker and client return afterwards', async () => {
    const { digest, nodes, coordinator, workers, client } = await midJob();
    nodes[0].cutOff();
    await coordinator.logs('job done');
    expect(await coordinator.logs('worker lost')).toMatchObject({ worker: workers[0].id, cause: 'it fell silent' });
    expect(client.text.stdout).toBe('');
    nodes[0].reconnect();
    expect((await client.json()).digest).toBe(digest);
    expect(await coordinator.logs('worker joined', 3)).toMatchObject({ worker: workers[0].id });
  });

  test('after the coordinator is cut off until every connection has timed out', async () => {
    const { digest, head, coordinator, workers, client } = await midJob();
    head.cutOff();
    await coordinator.logs('worker lost', 2);
    for (const worker of workers) await worker.logs('no connection; trying again');
    await until(() => client.text.stderr.includes('Lost the coordinator'));
    expect(coordinator.logged('job done')).toEqual([]);
    head.reconnect();
    expect((await client.json()).digest).toBe(digest);
  });
});

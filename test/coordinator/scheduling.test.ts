import { describe, expect, test, vi } from 'vitest';
import { LEASE_MS } from '../../src/stage/limits.js';
import { plainDigest, toy } from '../support/toy.js';
import { Simulation } from './simulation.js';

vi.mock('../../src/stage/garbage.js', () => ({ collectGarbage() {}, noteDropped() {} }));

function cluster(...threads) {
  const world = new Simulation();
  for (const count of threads) world.addWorker(count);
  return world;
}

async function timeAlone(settings, taskMs, ...threads) {
  const world = cluster(...threads);
  const job = await world.submit(toy(settings), { taskMs });
  await world.run();
  return job.endedMs;
}

/** Each argument lists the threads of one relay's workers. */
async function relayed(...groups) {
  const world = new Simulation();
  for (const group of groups) {
    const relay = world.addRelay();
    for (const threads of group) world.addWorker(threads, () => relay);
  }
  await world.run(() => world.nowMs > 1000);
  return world;
}

describe('relays', () => {
  test('of unequal sizes keep every thread busy, and send the coordinator one result each a stage', async () => {
    const [world, settings] = [await relayed([4, 4, 2, 2], [2, 1, 1]), { steps: 20, tasks: 64, evaluateTasks: 1600 }];
    const transmit = world.transmit.bind(world);
    let results = 0;
    world.transmit = (receiver, message, deliver) => {
      if (receiver === world && message.type === 'result' && job.stages <= settings.steps) results++;
      transmit(receiver, message, deliver);
    };
    const [beganMs, job] = [world.nowMs, await world.submit(toy(settings), { taskMs: 50 })];
    await world.run();
    expect(job.outcome.result.digest).toBe(await plainDigest(settings));
    expect(job.endedMs - beganMs).toBeLessThan((1.1 * (20 * 64 + 1600) * 50) / 16);
    expect(results).toBe(2 * settings.steps);
    expect(world.scheduler.workerStatus.map(({ relay }) => relay)).toEqual(['r0', 'r0', 'r0', 'r0', 'r1', 'r1', 'r1']);
  });

  test('send one sum each where the tasks fall just short of their threads', async () => {
    const [world, settings] = [await relayed([4, 4], [4, 4], [4, 4], [4, 4]), { steps: 5, tasks: 29 }];
    const transmit = world.transmit.bind(world);
    let sums = 0;
    world.transmit = (receiver, message, deliver) => {
      if (receiver === world && message.type === 'result' && job.stages <= settings.steps)
        sums += message.pieces.length;
      transmit(receiver, message, deliver);
    };
    const job = await world.submit(toy(settings));
    await world.run();
    expect(job.outcome.result.digest).toBe(await plainDigest(settings));
    expect(sums).toBe(4 * settings.steps);
  });

  test('share their threads, so that a job of one long task holds up no other', async () => {
    const world = await relayed([1, 1, 1, 1, 1]);
    await world.submit(toy({ steps: 1, tasks: 1 }), { taskMs: 50_000 });
    const [beganMs, job] = [world.nowMs, await world.submit(toy({ steps: 1, tasks: 1, evaluateTasks: 400 }))];
    await world.run(() => job.outcome);
    expect(job.endedMs - beganMs).toBeLessThan((1.3 * 400 * 50) / 4);
  });

  test('replace a lost worker by themselves, and give their tasks back when they have none left', async () => {
    const [world, settings] = [await relayed([1, 1], [1]), { steps: 40, tasks: 6 }];
    const job = await world.submit(toy(settings));
    await world.run(() => job.stages === 10);
    world.workers[0].die({ silently: false });
    await world.run(() => job.stages === 20);
    expect(world.scheduler.counts.retriedTasks).toBe(0);
    world.workers[1].die({ silently: false });
    await world.run();
    expect(job.outcome.result.digest).toBe(await plainDigest(settings));
    expect(job.endedMs).toBeLessThan(LEASE_MS);
  });

  test.each([
    ['nan', /^NaN in task 2$/],
    ['throw', /keeps failing.*out of luck/],
  ])('pass on the failure of a task: %s', async (kind, message) => {
    const world = await relayed([1, 1], [2]);
    const job = await world.submit(toy({ fault: { kind, step: 1, tasks: [2, 9] } }));
    await world.run();
    expect(job.error.message).toMatch(message);
  });
});

describe('the scheduler', () => {
  test('never takes a long task on a healthy worker for a dead one', async () => {
    const [world, settings] = [cluster(1, 1), { steps: 2, tasks: 2, evaluateTasks: 2 }];
    const job = await world.submit(toy(settings), { taskMs: 20 * LEASE_MS });
    await world.run();
    expect(job.outcome.result.digest).toBe(await plainDigest(settings));
    expect(world.scheduler.counts).toEqual({ stages: 3, tasks: 6, retriedTasks: 0, lostWorkers: 0 });
  });

  test('keeps eight threads busy', async () => {
    const workMs = (10 * 16 + 400) * 20;
    expect(await timeAlone({ steps: 10, tasks: 16, evaluateTasks: 400 }, 20, 4, 2, 2)).toBeLessThan((1.1 * workMs) / 8);
  });

  test('races a straggler, and then keeps away from it', async () => {
    const [world, settings] = [cluster(1, 1), { steps: 30, tasks: 4 }];
    world.workers[1].slowness = 10_000;
    const job = await world.submit(toy(settings));
    await world.run();
    expect(job.outcome.result.digest).toBe(await plainDigest(settings));
    // One task alone would take the straggler 500 s.
    expect(job.endedMs).toBeLessThan(25_000);
    expect(world.scheduler.counts.lostWorkers).toBe(0);
  });

  test('gives work to a worker that joins in the middle of a job', async () => {
    const [world, settings] = [cluster(1), { steps: 40, tasks: 8 }];
    const job = await world.submit(toy(settings));
    await world.run(() => job.stages === 10);
    world.addWorker();
    await world.run();
    expect(job.outcome.result.digest).toBe(await plainDigest(settings));
    expect(job.state.tasksByWorker.get('w1')).toBeGreaterThanOrEqual(30 * 4);
  });

  test.each([
    ['of like jobs', { steps: 2000, tasks: 8 }, 10],
    ['of one with short stages and one with long tasks', { steps: 200, tasks: 4 }, 1000],
    ['of one with short stages and one with a single wide stage', { steps: 1, evaluateTasks: 5000 }, 50],
  ])('shares the threads equally between a pair %s', async (_, settings, taskMs) => {
    const own = { steps: 300, tasks: 8 };
    const world = cluster(2, 2);
    await world.submit(toy(settings), { taskMs });
    await world.run(() => world.nowMs > 3000);
    const [beganMs, job] = [world.nowMs, await world.submit(toy(own), { taskMs: 10 })];
    await world.run(() => job.outcome);
    const slowdown = (job.endedMs - beganMs) / (await timeAlone(own, 10, 2, 2));
    expect(slowdown).toBeGreaterThan(1.6);
    expect(slowdown).toBeLessThan(2.4);
  });

  test('outlasts any number of lost messages in one stage', async () => {
    const world = cluster(1);
    const job = await world.submit(toy());
    await world.run(() => job.stages === 3);
    const transmit = world.transmit.bind(world);
    let toLose = 10;
    world.transmit = (receiver, message, deliver) =>
      (message.type === 'result' && toLose-- > 0) || transmit(receiver, message, deliver);
    await world.run();
    expect(job.error).toBeUndefined();
    expect(world.scheduler.counts.lostWorkers).toBe(10);
  });

  test.each([
    [20, 'outlasts', undefined],
    [Infinity, 'ends a job after', expect.stringMatching(/keeps failing.*stream ended/)],
  ])('with %d broken streams to a worker that lives on, %s them', async (breaks, _, message) => {
    const world = cluster(1);
    const job = await world.submit(toy(), { taskMs: 1000 });
    const cut = (left) => {
      world.workers[0].disconnect();
      if (left > 1) world.after(500, () => cut(left - 1));
    };
    cut(breaks);
    await world.run();
    expect(job.error?.message).toEqual(message);
  });

  test('ends a job whose task takes down one worker after another', async () => {
    const world = cluster(1);
    const job = await world.submit(toy(), { taskMs: 1000 });
    const crash = () => {
      world.workers.at(-1).die({ silently: false });
      world.addWorker();
      world.after(500, crash);
    };
    crash();
    await world.run();
    expect(job.error.message).toMatch(/keeps failing.*worker was lost.*more memory/);
  });

  test('drops a worker that answers for tasks it was not given, and ignores what it sent', async () => {
    const world = cluster(1, 1);
    const transmit = world.transmit.bind(world);
    let mistakes = 1;
    world.transmit = (receiver, message, deliver) => {
      if (message.type === 'result' && mistakes-- > 0) message.pieces[0].first += 8;
      transmit(receiver, message, deliver);
    };
    const job = await world.submit(toy());
    await world.run();
    expect(world.seen).toContain('it answered for tasks that it was not given');
    expect(job.outcome.result.digest).toBe(await plainDigest());
  });
});

import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { Simulation } from './simulation.js';
import { plainDigest, scratchFolder, toy } from './toy.js';

// Thousands of simulated threads share this one heap.
vi.mock('../../src/stage/garbage.js', () => ({ collectGarbage() {}, noteDropped() {} }));

/** Runs two jobs through a random series of faults. */
async function runSchedule(seed, sources, root) {
  const world = new Simulation({ seed });
  const { random } = world;
  const pick = (items) => items[Math.floor(random() * items.length)];
  const addWorker = () => world.addWorker(pick([1, 1, 2, 3]));
  const replace = () => world.after(3000 * random(), addWorker);
  const faults = {
    join: addWorker,
    kill: (worker) => [worker.die({ silently: false }), replace()],
    unplug: (worker) => [worker.die({ silently: true }), replace()],
    drain: (worker) => [worker.drain(), replace()],
    disconnect: (worker) => worker.disconnect(),
    freeze: (worker) => Object.assign(worker, { frozenUntilMs: world.nowMs + 30_000 * random() }),
    slow: (worker) => Object.assign(worker, { slowness: 200 }),
    restart: () => world.restartCoordinator(4000 * random()),
  };
  let faultsLeft = 8;
  const strike = async () => {
    const [name, worker] = [pick(Object.keys(faults)), pick(world.workers.filter(({ alive }) => alive))];
    if (worker) await faults[name](worker);
    if (worker) world.seen.add(name);
    if (--faultsLeft > 0) world.after(2000 * random(), strike);
  };
  world.network = { drop: 0.03 * random(), duplicate: 0.2 * random(), delay: 0.1 * random() };
  for (let count = pick([1, 2, 4]); count > 0; count--) addWorker();
  world.after(1000 * random(), strike);
  const jobs = [];
  for (const [index, source] of sources.entries()) {
    jobs.push(await world.submit(source, { folder: join(root, `${seed}-${index}`) }));
  }
  await world.run();
  return { digests: jobs.map(({ outcome, error }) => error?.message ?? outcome.result.digest), world };
}

describe('a simulated network', () => {
  const settings = [{ seed: 1 }, { seed: 2, steps: 3, tasks: 5, evaluateTasks: 30 }];

  test('gives the undisturbed digests under 200 random schedules of faults', async () => {
    const [root, expected, seen] = [scratchFolder(), await Promise.all(settings.map(plainDigest)), {}];
    for (let seed = 0; seed < 200; seed++) {
      const { digests, world } = await runSchedule(seed, settings.map(toy), root);
      expect(digests, `schedule ${seed}`).toEqual(expected);
      for (const event of world.seen) seen[event] = (seen[event] ?? 0) + 1;
    }
    const faults = ['drop', 'delay', 'duplicate', 'kill', 'unplug', 'drain', 'freeze', 'slow', 'restart'];
    const responses = ['it fell silent', 'a lease expired', 'its stream ended', 'left', 'revoke', 'torn', 'Resumed'];
    for (const event of [...faults, ...responses]) expect(seen[event], event).toBeGreaterThanOrEqual(10);
  });

  test('repeats a schedule exactly from its seed', async () => {
    const run = async () => (await runSchedule(7, settings.map(toy), scratchFolder())).world;
    const [first, second] = [await run(), await run()];
    expect([second.nowMs, [...second.seen]]).toEqual([first.nowMs, [...first.seen]]);
  });
});

import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Simulation } from './simulation.js';

export const SCHEDULED_JOBS = [{ seed: 1 }, { seed: 2, steps: 3, tasks: 5, evaluateTasks: 30 }];

/** Runs jobs through a random series of faults. Every other schedule has relays. */
export async function runSchedule(seed, sources, root) {
  const world = new Simulation({ seed });
  const { random } = world;
  const pick = (items) => items[Math.floor(random() * items.length)];
  const living = (members) => members.filter(({ alive }) => alive);
  const anyRelay = () => pick(living(world.relays)) ?? world.relays[0];
  const addWorker = () => world.addWorker(pick([1, 1, 2, 3]), seed % 2 && random() < 0.8 ? anyRelay : undefined);
  const replace = (member) =>
    world.after(3000 * random(), world.relays.includes(member) ? () => world.addRelay() : addWorker);
  const ofAnyMember = {
    kill: (member) => [member.die({ silently: false }), replace(member)],
    unplug: (member) => [member.die({ silently: true }), replace(member)],
    drain: (member) => [member.drain(), replace(member)],
    disconnect: (member) => member.disconnect(),
    freeze: (member) => Object.assign(member, { frozenUntilMs: world.nowMs + 30_000 * random() }),
  };
  const ofWorkers = {
    ...ofAnyMember,
    join: addWorker,
    slow: (worker) => Object.assign(worker, { slowness: 200 }),
    restart: () => world.restartCoordinator(4000 * random()),
  };
  let faultsLeft = 8;
  const strike = async () => {
    const ofRelay = seed % 2 && random() < 0.4;
    const [faults, members] = ofRelay ? [ofAnyMember, world.relays] : [ofWorkers, world.workers];
    const [name, member] = [pick(Object.keys(faults)), pick(living(members))];
    if (member) await faults[name](member);
    if (member) world.seen.add(ofRelay ? `${name} a relay` : name);
    if (--faultsLeft > 0) world.after(2000 * random(), strike);
  };
  world.network = { drop: 0.03 * random(), duplicate: 0.2 * random(), delay: 0.1 * random() };
  for (let count = seed % 2 ? pick([1, 2, 3]) : 0; count > 0; count--) world.addRelay();
  for (let count = pick([1, 2, 4]); count > 0; count--) addWorker();
  world.after(1000 * random(), strike);
  const jobs = [];
  for (const [index, source] of sources.entries()) {
    jobs.push(await world.submit(source, { folder: join(root, `${seed}-${index}`) }));
  }
  await world.run().catch((error) => Promise.reject(new Error(`Schedule ${seed}: ${error.message}`)));
  for (const { folder } of jobs) rmSync(folder, { recursive: true });
  return { digests: jobs.map(({ outcome, error }) => error?.message ?? outcome.result.digest), world };
}

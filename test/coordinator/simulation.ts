// The real scheduler, sessions, task runners and journal, on a simulated clock and network. A seed fixes every event.
import { existsSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import seedrandom from 'seedrandom';
import { drive } from '../../coordinator/drive.js';
import { RelaySession } from '../../coordinator/relay-session.js';
import { Scheduler, TICK_MS } from '../../coordinator/scheduler.js';
import { HEARTBEAT_MS } from '../../src/stage/limits.js';
import { claimFolder, RUN_FILES } from '../../src/store/run-folder.js';
import { Session } from '../../worker/session.js';
import { TaskRunner } from '../../worker/task-runner.js';
import { engine as toyEngine } from '../support/toy-engine.mjs';

/** Resolves when every promise that waits for no I/O has been followed up. */
const settle = () => new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));

const LONGEST_MS = 3_600_000;
/** How long gRPC takes to give up a peer that answers no ping. */
const KEEPALIVE_MS = 30_000;

/** Threads whose tasks take simulated time. */
class Threads {
  private readonly threads;

  constructor(
    private readonly worker: Worker,
    readonly count: number,
  ) {
    const runner = () => new TaskRunner(worker.world.engine, { budgetBytes: 2 ** 30 });
    this.threads = Array.from({ length: count }, () => ({ runner: runner(), versions: new Map() }));
  }

  run(index, job, call, ranges) {
    const { runner, versions } = this.threads[index];
    const version = versions.get(job.id);
    versions.set(job.id, job.broadcasts.version);
    const encodedJob = version === undefined ? job.encodedJob : undefined;
    const work = { ...call, job: job.id, encodedJob, broadcasts: job.broadcasts.since(version ?? 0), ranges };
    const tasks = ranges.reduce((sum, { count }) => sum + count, 0);
    const ms = tasks * this.worker.slowness * this.worker.world.jobs.get(job.id).taskMs;
    const computed = runner.run(work, () => true);
    this.worker.world.pending.push(computed);
    let abort = () => {};
    const done = new Promise((resolve) => {
      this.worker.after(ms, () => computed.then((result) => resolve({ ...result, seconds: ms / 1000 })));
      abort = () => this.worker.after(1, () => resolve({ pieces: [], seconds: 0 }));
    });
    return { done, abort };
  }

  close(job) {
    for (const { runner, versions } of this.threads) if (versions.delete(job)) runner.close(job);
  }
}

/** A process that dials a coordinator or a relay. */
abstract class Member {
  frozenUntilMs = 0;
  alive = true;
  private draining = false;
  protected stream?;

  constructor(
    readonly world: Simulation,
    readonly id: string,
    /** Picks the host of each connection: a relay, or the world for its coordinator. */
    private readonly dial: () => Simulation | Relay,
  ) {}

  start(): this {
    this.connect();
    this.beat();
    return this;
  }

  protected abstract open(send): { session; threads };

  /** A dead worker does nothing, and a frozen one does it all when it thaws. */
  after(ms, action): void {
    this.world.after(ms, () => {
      const frozenMs = this.frozenUntilMs - this.world.nowMs;
      if (frozenMs > 0) this.after(frozenMs, action);
      else if (this.alive) action();
    });
  }

  /** A killed process closes its socket. A machine that loses power does not. */
  die({ silently }): void {
    this.alive = false;
    if (!silently) this.stream?.hangUp();
  }

  drain(): void {
    this.draining = true;
    this.stream?.send({ type: 'drain' });
  }

  /** Ends the stream from this side. */
  disconnect(stream = this.stream): void {
    if (!stream || stream !== this.stream) return;
    stream.session.end();
    stream.hangUp();
    this.stream = undefined;
    if (this.draining) this.alive = false;
    else this.after(100, () => this.connect());
  }

  /** A killed host's sockets close. */
  hearOfDeath(scheduler): void {
    const { stream } = this;
    if (stream?.scheduler === scheduler) this.after(this.world.delayMs(), () => this.disconnect(stream));
  }

  private connect(): void {
    const { world } = this;
    const host = this.dial();
    const { scheduler } = host;
    if (!scheduler || host.frozenUntilMs > world.nowMs) {
      this.after(500, () => this.connect());
      return;
    }
    const there = (action) => host.scheduler === scheduler && action();
    const send = (report) => world.transmit(host, report, (copy) => there(() => scheduler.receive(state, copy)));
    const hangUp = () => host.after(world.delayMs(), () => there(() => scheduler.drop(state, 'its stream ended')));
    const { session, threads } = this.open(send);
    const stream = { session, send, hangUp, host, scheduler, heardMs: world.nowMs };
    const receive = (order) => {
      try {
        stream.session.receive(order);
      } catch (error) {
        if (!/order was lost/.test(error.message)) throw error;
        this.disconnect(stream);
      }
    };
    this.stream = stream;
    const state = scheduler.join(this.id, threads, {
      send: (order) => {
        world.seen.add(order.type);
        world.transmit(this, order, receive);
      },
      close: () => this.after(world.delayMs(), () => this.disconnect(stream)),
    });
  }

  private beat(): void {
    const { stream, world } = this;
    if (stream?.host.scheduler === stream?.scheduler && !(stream?.host.frozenUntilMs > world.nowMs)) {
      if (stream) stream.heardMs = world.nowMs;
    } else if (world.nowMs - stream.heardMs > KEEPALIVE_MS) this.disconnect();
    this.stream?.session.heartbeat();
    this.after(HEARTBEAT_MS, () => this.beat());
  }
}

class Worker extends Member {
  slowness = 1;
  private readonly threads: Threads;

  constructor(world, id, threads, dial) {
    super(world, id, dial);
    this.threads = new Threads(this, threads);
  }

  protected open(send) {
    return { session: new Session(this.threads, send), threads: this.threads.count };
  }
}

class Relay extends Member {
  get scheduler(): Scheduler | undefined {
    return this.alive ? this.stream?.session.scheduler : undefined;
  }

  override start(): this {
    const tick = () => {
      this.stream?.session.tick();
      this.after(4 * TICK_MS, tick);
    };
    tick();
    return super.start();
  }

  override die({ silently }): void {
    if (!silently) this.stream?.session.end();
    super.die({ silently });
  }

  protected open(send) {
    const onWorker = (event, _, reason) => this.world.seen.add(`relayed: ${reason ?? event}`);
    return { session: new RelaySession(send, { now: () => this.world.nowMs, onWorker }), threads: 'relay' };
  }
}

export class Simulation {
  nowMs = 0;
  readonly random: () => number;
  readonly engine;
  readonly workers: Worker[] = [];
  readonly relays: Relay[] = [];
  readonly jobs = new Map();
  /** The kinds of event that have happened, so that a test can show what it has covered. */
  readonly seen = new Set<string>();
  /** Real work, which takes no simulated time: the clock waits for it. */
  readonly pending: Promise<unknown>[] = [];
  scheduler?: Scheduler;
  /** The chances of each message. A delayed one is overtaken by later ones. */
  network = { drop: 0, duplicate: 0, delay: 0 };
  private readonly events: { atMs: number; action(): unknown }[] = [];

  constructor({ seed = 0, engine = toyEngine } = {}) {
    [this.random, this.engine] = [seedrandom(String(seed)), engine];
    this.startCoordinator();
  }

  after(ms, action): void {
    const atMs = this.nowMs + ms;
    this.events.splice(this.events.findLastIndex((event) => event.atMs <= atMs) + 1, 0, { atMs, action });
  }

  delayMs(): number {
    return this.happens('delay') ? 3000 * this.random() ** 2 : 1;
  }

  transmit(receiver, message, deliver): void {
    if (this.happens('drop')) return;
    for (let copies = this.happens('duplicate') ? 2 : 1; copies > 0; copies--) {
      const copy = message.type === 'heartbeat' ? message : structuredClone(message);
      receiver.after(this.delayMs(), () => deliver(copy));
    }
  }

  addWorker(threads = 1, dial = () => this): Worker {
    this.workers.push(new Worker(this, `w${this.workers.length}`, threads, dial).start());
    return this.workers.at(-1) as Worker;
  }

  addRelay(): Relay {
    this.relays.push(new Relay(this, `r${this.relays.length}`, () => this).start());
    return this.relays.at(-1) as Relay;
  }

  /** The job gains `outcome` or `error`, and `endedMs`. With a folder, it survives its coordinator. */
  async submit(source, { taskMs = 50, folder = undefined } = {}) {
    const prepared = { ...(await this.engine.prepare(source)), source };
    if (folder) await claimFolder(folder, prepared);
    const job = { id: `j${this.jobs.size}`, prepared, taskMs, folder, stages: 0 };
    this.jobs.set(job.id, job);
    this.start(job);
    return job;
  }

  /** As by `kill -9`: the journal's last bytes may never reach the disk. */
  async restartCoordinator(downMs): Promise<void> {
    const { scheduler } = this;
    if (!scheduler) return;
    this.scheduler = undefined;
    for (const member of [...this.workers, ...this.relays]) member.hearOfDeath(scheduler);
    for (const job of this.unfinished) {
      job.kill();
      await job.driven;
      const journal = join(job.folder, RUN_FILES.journal);
      const lostBytes = Math.floor(300 * this.random());
      if (existsSync(journal)) truncateSync(journal, Math.max(0, statSync(journal).size - lostBytes));
    }
    this.after(downMs, () => this.startCoordinator());
  }

  /** Runs until every job has ended, or until `done`. */
  async run(done = () => this.unfinished.length === 0): Promise<void> {
    for (;;) {
      await settle();
      if (this.pending.length > 0) await Promise.all(this.pending.splice(0));
      else if (done()) return;
      else {
        const { atMs, action } = this.events.shift();
        if (atMs > LONGEST_MS) throw new Error('The jobs are stuck.');
        this.nowMs = atMs;
        await action();
      }
    }
  }

  private get unfinished() {
    return [...this.jobs.values()].filter((job) => job.endedMs === undefined);
  }

  private happens(fault): boolean {
    const happened = this.random() < this.network[fault];
    if (happened) this.seen.add(fault);
    return happened;
  }

  private startCoordinator(): void {
    const onWorker = (event, _, reason) => this.seen.add(reason ?? event);
    const scheduler = new Scheduler({ now: () => this.nowMs, onWorker });
    this.scheduler = scheduler;
    const tick = () => {
      if (this.scheduler !== scheduler) return;
      scheduler.tick();
      this.after(4 * TICK_MS, tick);
    };
    tick();
    for (const job of this.unfinished) this.start(job);
  }

  private start(job): void {
    const scheduler = this.scheduler as Scheduler;
    job.state = scheduler.open(job.id, job.prepared.encodedJob);
    let park = () => {};
    const wake = () => {
      const parked = new Promise<void>((resolve) => {
        park = resolve;
      });
      this.pending.push(parked);
    };
    const runStage = (stage) =>
      new Promise((resolve, reject) => {
        job.kill = reject;
        scheduler.run(job.state, stage).finally(wake).then(resolve, reject);
        job.stages++;
        park();
      });
    const end = (ending) => {
      if (this.scheduler !== scheduler) return;
      Object.assign(job, ending, { endedMs: this.nowMs });
      scheduler.close(job.state);
    };
    const onNotice = (notice) => this.seen.add(/Resumed|torn|header/.exec(notice)[0]);
    wake();
    job.driven = drive(this.engine, job.prepared, { folder: job.folder, runStage, onNotice })
      .then(({ outcome }) => end({ outcome }))
      .catch((error) => end({ error }))
      .finally(() => park());
  }
}

import { join } from 'node:path';
import type { Engine } from '../src/stage/job.js';
import type { Broadcast } from '../src/stage/messages.js';
import type { Arrays, Reduced, Stage } from '../src/stage/stage.js';
import { bytesOf, sha256 } from '../src/store/files.js';
import { Journal } from '../src/store/journal.js';
import { packRows } from '../src/store/packing.js';
import { type PreparedJob, RUN_FILES, type Run, type Seconds, writeRun } from '../src/store/run-folder.js';

export type LiveStage = Omit<Stage, 'broadcast'> & { broadcasts: Required<Broadcast>[] };

export interface DriveOptions {
  /** The job's run folder, already claimed. Without one nothing is stored. */
  folder?: string;
  /** When the job began, on the clock of `performance.now`. */
  beganMs?: number;
  /** Whether the workers are across a network. */
  remote?: boolean;
  runStage(stage: LiveStage): Promise<Reduced>;
  /** The workers are no longer needed, and their memory can go before the run is stored. */
  onComputed?(): void;
  onNotice(message: string): void;
}

/** Collects broadcasts until a stage goes to the workers. An array that they have under the same name costs nothing. */
class Outbox {
  private readonly latest = new Map<string, Float64Array>();
  private readonly unsent = new Map<string, Float64Array>();

  add(broadcast: Arrays = {}): void {
    for (const [name, values] of Object.entries(broadcast)) {
      if (this.latest.get(name) === values) continue;
      this.latest.set(name, values);
      this.unsent.set(name, values);
    }
  }

  /** Given the length of their rows, it packs the arrays. */
  take(rowLength?: number): LiveStage['broadcasts'] {
    const broadcasts = [...this.unsent].map(([name, plain]) => {
      const values = rowLength ? packRows(plain, rowLength) : plain;
      return { name, hash: sha256([bytesOf(values)]), values, packed: values !== plain };
    });
    this.unsent.clear();
    return broadcasts;
  }
}

/** Takes a job through its stages: first those in its journal, then the rest on the workers. */
export async function drive(engine: Engine, job: PreparedJob, options: DriveOptions): Promise<Run> {
  const { folder, beganMs = performance.now(), runStage, onNotice } = options;
  const stages = await engine.stages(job.encodedJob);
  const journal = folder === undefined ? undefined : await Journal.open(join(folder, RUN_FILES.journal), onNotice);
  const seconds: Seconds = { backward: 0, evaluate: 0, total: 0 };
  const outbox = new Outbox();
  let [lapMs, replayed] = [performance.now(), 0];
  let interval: Stage['interval'];
  let next: ReturnType<typeof stages.next>;
  try {
    next = stages.next();
    while (!next.done && journal?.hasMore) {
      const stage = next.value;
      const stored = await journal.replay(stage);
      if (!stored) break;
      outbox.add(stage.broadcast);
      interval = stage.interval ?? interval;
      seconds[stage.phase] = (seconds[stage.phase] ?? 0) + stored.seconds;
      seconds.total += stored.seconds;
      next = stages.next(stored.reduced);
      [lapMs, replayed] = [performance.now(), replayed + 1];
    }
    if (replayed > 0) onNotice(`Resumed after ${replayed} stored stage${replayed > 1 ? 's' : ''}.`);
    while (!next.done) {
      const { broadcast, ...stage } = next.value;
      outbox.add(broadcast);
      interval = stage.interval ?? interval;
      const reduced = await runStage({
        ...stage,
        interval,
        broadcasts: outbox.take(options.remote ? stage.rowLength : undefined),
      });
      const stageSeconds = (performance.now() - lapMs) / 1000;
      lapMs = performance.now();
      seconds[stage.phase] = (seconds[stage.phase] ?? 0) + stageSeconds;
      await journal?.append(stage, reduced, stageSeconds);
      next = stages.next(reduced);
    }
  } finally {
    await journal?.close();
  }
  options.onComputed?.();
  seconds.total += (performance.now() - beganMs) / 1000;
  const run = { ...job, outcome: next.value, seconds };
  if (folder !== undefined) await writeRun(folder, run);
  return run;
}

import type { Reduced, Stage } from '../src/stage/stage.js';
import type { JobStatus } from '../src/stage/status.js';
import type { LiveStage } from './drive.js';
import type { Scheduler } from './scheduler.js';
import type { JobState } from './scheduler-state.js';

/** The time left follows the pace of about this much of the recent past, since workers come and go. */
const PACE_WINDOW_MS = 30_000;
/** Less progress than this may be a mere rounding, and tells nothing of the pace. */
const LEAST_PROGRESS = 1e-6;

interface Mark {
  atMs: number;
  progress: number;
}

/** A job that is open on a scheduler, and how far it has come. */
export class RunningJob {
  private readonly job: JobState;
  private readonly beganMs = performance.now();
  private stage?: Pick<Stage, 'phase' | 'step' | 'progress' | 'interval'>;
  private progress = 0;
  /** The last two marks, one window apart. */
  private marks: Mark[] = [];

  constructor(
    private readonly scheduler: Scheduler,
    id: string,
    private readonly name: string,
    encodedJob: string,
  ) {
    this.job = scheduler.open(id, encodedJob);
  }

  async runStage(stage: LiveStage): Promise<Reduced> {
    this.stage = { phase: stage.phase, step: stage.step, progress: stage.progress, interval: stage.interval };
    const reduced = await this.scheduler.run(this.job, stage);
    this.advance(stage.progress[1]);
    return reduced;
  }

  close(): void {
    this.scheduler.close(this.job);
  }

  get status(): JobStatus {
    const { id, stage: run, slots, tasksByWorker } = this.job;
    if (run && run.tasksDone > 0 && this.stage) {
      const [before, after] = this.stage.progress;
      this.advance(before + ((after - before) * run.tasksDone) / run.call.tasks);
    } else this.progress = Math.max(this.progress, (run && this.stage?.progress[0]) ?? 0);
    const waitingForWorkers = slots.length === 0;
    if (waitingForWorkers) this.marks = [];
    return {
      id,
      name: this.name,
      state: 'running',
      progress: this.progress,
      phase: this.stage?.phase,
      step: this.stage?.step,
      seconds: (performance.now() - this.beganMs) / 1000,
      secondsLeft: waitingForWorkers ? undefined : this.secondsLeft(),
      waitingForWorkers,
      interval: this.stage?.interval,
      tasksByWorker: Object.fromEntries(tasksByWorker),
    };
  }

  private advance(progress: number): void {
    this.progress = Math.min(1, Math.max(this.progress, progress));
    const [last, atMs] = [this.marks.at(-1), performance.now()];
    if (last && atMs - last.atMs < PACE_WINDOW_MS) return;
    this.marks = [...this.marks.slice(-1), { atMs, progress: this.progress }];
  }

  private secondsLeft(): number | undefined {
    const [mark] = this.marks;
    if (!mark || this.progress - mark.progress < LEAST_PROGRESS) return undefined;
    return (((performance.now() - mark.atMs) / 1000) * (1 - this.progress)) / (this.progress - mark.progress);
  }
}

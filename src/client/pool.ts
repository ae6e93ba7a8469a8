import { Scheduler } from '../../coordinator/scheduler.js';
import type { SwitchyardError } from '../errors.js';
import type { Crew } from './crew.js';

/** A crew and its scheduler, which serve one job after another. */
export class Pool {
  readonly scheduler: Scheduler;
  private connected?: Promise<void>;
  private failure?: SwitchyardError;
  private onFailure?: (error: SwitchyardError) => void;
  private jobs = 0;
  private over = false;

  /** With `expectsMany`, the size of the first job does not say how many threads are worth starting. */
  constructor(
    private readonly crew: Crew,
    private readonly expectsMany: boolean,
    onNotice?: (message: string) => void,
  ) {
    this.scheduler = new Scheduler({
      leaseMs: crew.leaseMs,
      onWorker: (event, id, reason) =>
        event === 'lost' && !this.over && onNotice?.(`Worker ${id} was lost: ${reason}.`),
    });
  }

  nextJobId(): string {
    return ++this.jobs === 1 ? 'local' : `local-${this.jobs}`;
  }

  /** Resolves when a job should start. The first job connects the crew, and the latest hears if it fails. */
  ready(onFailure: (error: SwitchyardError) => void, coreSeconds: number): Promise<void> {
    if (this.failure) return Promise.reject(this.failure);
    this.onFailure = onFailure;
    const fail = (error: SwitchyardError) => {
      this.failure = error;
      this.onFailure?.(error);
    };
    this.connected ??= this.crew.connect(this.scheduler, fail, this.expectsMany ? Infinity : coreSeconds);
    return this.connected;
  }

  stop(): Promise<void> {
    this.over = true;
    return this.crew.stop();
  }
}

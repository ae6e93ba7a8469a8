/** What goes out in one turn of the event loop, which takes a few milliseconds. */
const TURN_BYTES = 2 ** 19;
/** Any message costs about as much time as this many bytes more. */
const MESSAGE_BYTES = 2 ** 15;

/** Spreads a broadcast to many workers over turns of the event loop, so that other calls are answered in between. */
export class Pacer {
  private readonly waiting: (() => number)[] = [];
  private spentBytes = 0;

  /** Calls `write` now or in a later turn, in the order of asking. It returns the bytes that it wrote. */
  readonly pace = (write: () => number): void => {
    this.waiting.push(write);
    this.release();
  };

  private release(): void {
    while (this.waiting.length > 0 && this.spentBytes < TURN_BYTES) {
      if (this.spentBytes === 0) setImmediate(() => this.beginTurn());
      this.spentBytes += MESSAGE_BYTES;
      this.spentBytes += this.waiting.shift()?.() ?? 0;
    }
  }

  private beginTurn(): void {
    this.spentBytes = 0;
    this.release();
  }
}

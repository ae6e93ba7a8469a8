// How a body and its arrays become messages of bounded size, and back. The contract is in workers.proto.
import type { Writable } from 'node:stream';
import { CHUNK_BYTES, MAX_ARRAY_BYTES } from '../stage/limits.js';
import { bytesOf } from '../store/files.js';
import { demand } from './contract.js';

export interface Frame<Body> {
  body: Body;
  arrays: Float64Array[];
}

function* messagesOf({ body, arrays }: Frame<object>): Generator<{ data: Uint8Array }> {
  let [head, parts, room] = [body, [] as Uint8Array[], CHUNK_BYTES];
  const message = () => ({ ...head, data: parts.length === 1 ? parts[0] : Buffer.concat(parts) });
  for (const array of arrays) {
    for (let rest = bytesOf(array); rest.length > 0; ) {
      if (room === 0) {
        yield message();
        [head, parts, room] = [{}, [], CHUNK_BYTES];
      }
      const part = rest.subarray(0, room);
      parts.push(part);
      room -= part.length;
      rest = rest.subarray(part.length);
    }
  }
  yield message();
}

/** Writes frames in order. Arrays are copied only as the stream takes them, so a slow peer holds up no memory. */
export class FrameWriter<Body extends object> {
  private readonly queue: Generator<{ data: Uint8Array }>[] = [];
  private blocked = false;

  constructor(
    private readonly stream: Writable,
    /** Chooses when each message is written. */
    private readonly pace: (write: () => number) => void = (write) => write(),
  ) {}

  write(frame: Frame<Body>): void {
    this.queue.push(messagesOf(frame));
    if (!this.blocked) this.pump();
  }

  /** Drops what has not been written. */
  discard(): void {
    this.queue.length = 0;
  }

  private pump(): void {
    this.blocked = this.queue.length > 0;
    if (this.blocked) this.pace(() => this.writeNext());
  }

  /** Returns the bytes of data written. */
  private writeNext(): number {
    for (; this.queue.length > 0; this.queue.shift()) {
      const next = this.queue[0].next();
      if (next.done) continue;
      this.stream.write(next.value, (error) => error || this.pump());
      return next.value.data.length;
    }
    this.blocked = false;
    return 0;
  }
}

/** Gives a body the arrays that its data will fill. */
export type Allocate = (length: number) => Float64Array;

/** Puts frames together again. */
export class FrameReader<Wire extends { body?: string; data: Uint8Array }, Message> {
  private message?: Message;
  private unfilled: Uint8Array[] = [];
  private next = 0;

  constructor(
    private readonly decode: (wire: Wire, allocate: Allocate) => Message,
    private readonly Memory: ArrayBufferConstructor | SharedArrayBufferConstructor = ArrayBuffer,
    /** A late worker gets all of a job's broadcasts at once, so those are limited one by one. */
    private readonly limited: 'together' | 'each' = 'together',
  ) {}

  /** Returns a message once its arrays are full. */
  read(wire: Wire): Message | undefined {
    demand((wire.body === undefined) !== (this.message === undefined), 'A body is missing, or cuts into arrays.');
    this.message ??= this.begin(wire);
    for (let { data } = wire; data.length > 0; ) {
      const target = this.unfilled[this.next];
      demand(target, 'A message has more data than its body announced.');
      target.set(data.subarray(0, target.length));
      if (data.length >= target.length) this.next++;
      else this.unfilled[this.next] = target.subarray(data.length);
      data = data.subarray(target.length);
    }
    if (this.next < this.unfilled.length) return undefined;
    const { message } = this;
    [this.message, this.unfilled, this.next] = [undefined, [], 0];
    return message;
  }

  private begin(wire: Wire): Message {
    let bytes = 0;
    return this.decode(wire, (length) => {
      bytes = 8 * length + (this.limited === 'together' ? bytes : 0);
      demand(bytes <= MAX_ARRAY_BYTES, `A message's arrays exceed ${MAX_ARRAY_BYTES} bytes.`);
      const array = new Float64Array(new this.Memory(8 * length));
      if (length > 0) this.unfilled.push(bytesOf(array));
      return array;
    });
  }
}

import { createHash } from 'node:crypto';
import { constants, type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { SwitchyardError } from '../errors.js';
import type { Reduced, Stage } from '../stage/stage.js';
import { bytesOf, FORMAT, storing, syncFolder } from './files.js';

const MAGIC = Buffer.from(`switchyard journal ${FORMAT}\n`);
/** A record is a SHA-256 of the rest, then doubles: the stage's fingerprint, its seconds, three lengths, three arrays. */
const [HASH_BYTES, HEAD_DOUBLES] = [32, 5];
const HEAD_BYTES = HASH_BYTES + 8 * HEAD_DOUBLES;
/** Stages are written and synced together, this long after the first of them. */
const FLUSH_MS = 200;
/** With this much unwritten, the job waits for the disk. */
const BACKLOG_BYTES = 256 * 2 ** 20;

const checksum = (record: Uint8Array) => createHash('sha256').update(record.subarray(HASH_BYTES)).digest();

const fingerprint = ({ kind, args, tasks }: Stage): number =>
  createHash('sha256')
    .update(JSON.stringify([kind, args, tasks]))
    .digest()
    .readUIntLE(0, 6);

async function writeAt(handle: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; )
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
}

/** The reduced result of every finished stage, in order. A job resumes by replaying them. */
export class Journal {
  private position = MAGIC.length;
  private backlog: Uint8Array[] = [];
  private backlogBytes = 0;
  private appendedBytes = 0;
  private timer?: NodeJS.Timeout;
  private writing = Promise.resolve();
  private error?: unknown;

  private constructor(
    private readonly path: string,
    private readonly handle: FileHandle,
    private size: number,
    private readonly onNotice: (message: string) => void,
  ) {}

  static open(path: string, onNotice: (message: string) => void): Promise<Journal> {
    return storing(path, async () => {
      // Not for appending: Windows cannot truncate a file that was opened so.
      const handle = await open(path, constants.O_RDWR | constants.O_CREAT);
      try {
        const { buffer, bytesRead } = await handle.read(Buffer.alloc(MAGIC.length), 0, MAGIC.length, 0);
        if (!buffer.equals(MAGIC)) {
          if (bytesRead > 0) onNotice(`${path} has a damaged or unknown header. The job starts from its beginning.`);
          await handle.truncate(0);
          await writeAt(handle, MAGIC, 0);
          await syncFolder(dirname(path));
        }
        return new Journal(path, handle, (await handle.stat()).size, onNotice);
      } catch (error) {
        await handle.close();
        throw error;
      }
    });
  }

  /** Whether stored stages remain to be replayed. */
  get hasMore(): boolean {
    return this.position < this.size;
  }

  /** The stored result of the next stage. A record that cannot be used is cut off, with all that follow it. */
  async replay(stage: Stage): Promise<{ reduced: Reduced; seconds: number } | undefined> {
    const head = new Float64Array((await this.read(HEAD_BYTES)).buffer, HASH_BYTES);
    const [print, seconds, ...lengths] = head;
    const bytes = HEAD_BYTES + 8 * (lengths[0] + lengths[1] + lengths[2]);
    const whole = Number.isInteger(bytes) && bytes >= HEAD_BYTES && this.position + bytes <= this.size;
    const record = whole ? await this.read(bytes) : undefined;
    if (!record || !checksum(record).equals(record.subarray(0, HASH_BYTES))) return this.cut('is torn or damaged');
    if (print !== fingerprint(stage)) return this.cut('holds other stages than this job has');
    this.position += bytes;
    let end = HEAD_BYTES;
    const [sum, max, list] = lengths.map((length) => {
      end += 8 * length;
      return new Float64Array(record.buffer.slice(end - 8 * length, end));
    });
    return { reduced: { sum, max, list }, seconds };
  }

  /** Copies the result at once and writes it later. It rejects if an earlier write has failed. */
  async append(stage: Stage, { sum, max, list }: Reduced, seconds: number): Promise<void> {
    if (this.error) throw this.error;
    const head = Float64Array.of(fingerprint(stage), seconds, sum.length, max.length, list.length);
    const record = Buffer.concat([new Uint8Array(HASH_BYTES), ...[head, sum, max, list].map(bytesOf)]);
    this.backlog.push(record);
    this.backlogBytes += record.length;
    this.timer ??= setTimeout(() => this.flush(), FLUSH_MS);
    if (this.backlogBytes > BACKLOG_BYTES) await this.flush();
  }

  /** Stores what it can of the backlog. */
  async close(): Promise<void> {
    await this.flush();
    await this.handle.close();
  }

  private flush(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.writing = this.writing.then(async () => {
      const records = this.backlog.splice(0);
      if (this.error || records.length === 0) return;
      for (const record of records) record.set(checksum(record));
      const batch = Buffer.concat(records);
      await storing(this.path, async () => {
        await writeAt(this.handle, batch, this.size + this.appendedBytes);
        this.appendedBytes += batch.length;
        await this.handle.datasync();
      }).catch((error) => {
        this.error = error;
      });
      this.backlogBytes -= batch.length;
    });
    return this.writing;
  }

  private async read(bytes: number): Promise<Uint8Array<ArrayBuffer>> {
    const buffer = new Uint8Array(bytes);
    try {
      await this.handle.read(buffer, 0, bytes, this.position);
    } catch (error) {
      throw new SwitchyardError('storage', `Cannot read ${this.path}: ${(error as Error).message}.`);
    }
    return buffer;
  }

  private async cut(why: string): Promise<undefined> {
    this.onNotice(`${this.path} ${why} from byte ${this.position} on. The stages from there are run again.`);
    await storing(this.path, () => this.handle.truncate(this.position));
    this.size = this.position;
    return undefined;
  }
}

/**
 * Runs the compiler in the background. A thread that computes does not return to its event loop, so all news comes
 * through files. The build's folder is also its lock: whoever makes it compiles, and the others wait for the library.
 */
import type { ChildProcess } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import type { Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { remove, storeLibrary, trimCache, unlessMissing } from './cache.js';

/** Its input closes when the thread that started it ends, and the build then ends too, with all that it started. */
const SCRIPT = `
exec 3<&0
(read -r _ <&3; /bin/rm -rf "$PWD"; kill -9 0) &
if "$@" kernel.c -o part >log 2>&1 </dev/null && [ -s part ]; then /bin/mv part built; else /bin/mv log failed; fi
kill $!; wait`;

/** A failure stands this long, so that all who waited for a build hear of it, and none repeats it. */
const FAILURE_STANDS_MS = 30_000;

/** Whoever next needs the library meets the same fault, and reports it. */
function quietly(action: () => void): void {
  try {
    action();
  } catch {}
}

export class Build {
  private readonly folder: string;
  private child?: ChildProcess;

  constructor(
    private readonly library: string,
    private readonly source: string,
    private readonly command: readonly string[],
    private readonly limitMs: number,
  ) {
    this.folder = `${library}.build`;
  }

  /** Takes the build as far as it can go without waiting. It has ended when the library exists. Throws if it failed. */
  advance(): void {
    const changedMs = statSync(this.folder, { throwIfNoEntry: false })?.mtimeMs;
    if (changedMs === undefined) {
      this.start();
      return;
    }
    const ageMs = Date.now() - changedMs;
    const failure = this.failure();
    // Nothing is trusted from a build that was abandoned, perhaps in a crash. Its owner has had time to notice.
    if (!this.child && ageMs > (failure ? FAILURE_STANDS_MS : 1.5 * this.limitMs)) remove(this.folder);
    else if (failure) throw new Error(`the C compiler ${this.command[0]} ${failure}`);
    else if (!this.collect() && this.child && ageMs > this.limitMs) {
      this.giveUp();
      this.advance();
    }
  }

  private read(name: string): Buffer | undefined {
    return unlessMissing(() => readFileSync(join(this.folder, name)));
  }

  private failure(): string | undefined {
    if (this.read('hung')) return `did not finish in ${this.limitMs / 1000} s`;
    const lines = this.read('failed')?.toString().trim().split('\n');
    const reason = lines?.find((line) => /error/i.test(line)) ?? lines?.[0];
    return lines && `failed${reason && ` (${reason.slice(0, 200)})`}`;
  }

  private collect(): boolean {
    const built = this.read('built');
    if (!built) return false;
    storeLibrary(this.library, built);
    remove(this.folder);
    trimCache(dirname(this.library));
    return true;
  }

  private giveUp(): void {
    this.kill();
    unlessMissing(() => writeFileSync(join(this.folder, 'hung'), ''));
  }

  private kill(): void {
    try {
      if (this.child?.pid && this.child.exitCode === null) process.kill(-this.child.pid, 'SIGKILL');
    } catch {
      // It has just ended by itself.
    }
  }

  private start(): void {
    const { folder } = this;
    this.child = undefined;
    try {
      mkdirSync(folder);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') return;
      throw error;
    }
    // Another thread may have finished between the look for the library and the lock.
    if (existsSync(this.library)) {
      remove(folder);
      return;
    }
    writeFileSync(join(folder, 'kernel.c'), this.source);
    // Loaded only now, because most threads never build.
    const { spawn } = process.getBuiltinModule('node:child_process');
    const child = spawn('/bin/sh', ['-c', SCRIPT, 'build', ...this.command], {
      cwd: folder,
      env: { ...process.env, PWD: folder, TMPDIR: folder },
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    child.on('error', () => {}).unref();
    if (!child.pid) {
      remove(folder);
      throw new Error(`the C compiler ${this.command[0]} could not be started`);
    }
    // A thread that outlives the kernel's job no longer asks how the build is doing.
    const timer = setTimeout(() => quietly(() => this.collect() || this.giveUp()), this.limitMs).unref();
    child.once('exit', () => {
      clearTimeout(timer);
      quietly(() => this.collect());
    });
    (child.stdin as Socket).unref();
    this.child = child;
  }
}

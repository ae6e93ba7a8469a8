/** One kernel's way from C to a function that JavaScript can call. */
import { SwitchyardError } from '../../errors.js';
import type { Code } from '../code.js';
import type { CompiledKernel, Workspace } from '../workspace.js';
import { Build } from './build.js';
import { inspectLibrary, libraryPath, securedFolder } from './cache.js';
import { type Printed, printKernel } from './print.js';
import type { Toolchain } from './toolchain.js';

export interface Site {
  toolchain: Toolchain;
  cache: string;
  onDamage(path: string): void;
}

type Bind = (frame: Float64Array, memory: Float64Array) => () => void;

/** Places in the prelude's `Frame`. */
const [BYTES, RESULT, FAULTED, VALUES] = [1, 2, 3, 4];

const loaded = new Map<string, Bind>();

export class Library {
  private readonly printed: Printed;
  private readonly path: string;
  private readonly build: Build;

  constructor(
    private readonly site: Site,
    private readonly name: string,
    code: Code,
    buildLimitMs: number,
  ) {
    const { command, version } = site.toolchain;
    this.printed = printKernel(code);
    this.path = libraryPath(site.cache, JSON.stringify([version, command]) + this.printed.source, name);
    this.build = new Build(this.path, this.printed.source, command, buildLimitMs);
  }

  /** Whether it is loaded. It never waits. With `mayBuild`, it starts or follows a build. */
  load(mayBuild: boolean): boolean {
    if (loaded.has(this.path)) return true;
    const state = inspectLibrary(this.path);
    if (state === 'damaged') this.site.onDamage(this.path);
    if (state !== 'sound') {
      if (!mayBuild) return false;
      // The user may have deleted the cache since it was opened.
      securedFolder(this.site.cache);
      this.build.advance();
      return this.load(false);
    }
    const module = { exports: {} };
    process.dlopen(module, this.path);
    loaded.set(this.path, module.exports as Bind);
    return true;
  }

  /** Arguments travel in a frame, which is quicker than asking Node for each. */
  bind(workspace: Workspace): CompiledKernel {
    const { parameters, constants } = this.printed;
    const frame = new Float64Array(new ArrayBuffer(8 * (VALUES + parameters) + 4 * constants.length));
    new Int32Array(frame.buffer, 8 * (VALUES + parameters)).set(constants);
    let [memory, call]: [Float64Array?, (() => void)?] = [];
    return (...args) => {
      if (memory !== workspace.everything || !call) {
        memory = workspace.everything;
        frame[BYTES] = memory.byteLength;
        call = (loaded.get(this.path) as Bind)(frame, memory);
      }
      for (let i = 0; i < parameters; i++) frame[VALUES + i] = args[i];
      call();
      if (frame[FAULTED])
        throw new SwitchyardError('internal', `the "${this.name}" loop tried to reach outside its memory.`);
      return frame[RESULT];
    };
  }
}

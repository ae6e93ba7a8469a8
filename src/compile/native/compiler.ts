import type { Code } from '../code.js';
import type { CompiledKernel, Workspace } from '../workspace.js';
import { openCache } from './cache.js';
import { Library, type Site } from './library.js';
import { SelfTest } from './self-test.js';
import { findToolchain } from './toolchain.js';

/** A build that takes longer has hung. The self-test is small, and so finds that out soon. */
const BUILD_LIMITS_MS = { selfTest: 20_000, kernel: 60_000, perInstruction: 10 };

/** Gives the kernel once it is ready, and never waits. It throws the reason if the kernel cannot be made or loaded. */
export type Pending = (mayBuild: boolean) => CompiledKernel | undefined;

/** This machine's means of making native kernels. The constructor throws the reason if it has none. */
export class NativeCompiler {
  readonly site: Site;
  private test?: { kernel: SelfTest; library: Library };
  private hasPassed = false;

  constructor(onDamage: Site['onDamage']) {
    this.site = { toolchain: findToolchain(), cache: openCache(), onDamage };
  }

  /** Builds and runs the self-test, without waiting for the build. */
  isProven(): boolean {
    if (this.hasPassed) return true;
    const { site } = this;
    if (!this.test) {
      const kernel = new SelfTest();
      const library = new Library(site, 'self-test', kernel.code(site.toolchain.lanes), BUILD_LIMITS_MS.selfTest);
      this.test = { kernel, library };
    }
    const { kernel, library } = this.test;
    if (!library.load(true)) return false;
    if (!kernel.passes(library.bind(kernel.workspace)))
      throw new Error(`the C compiler ${site.toolchain.command[0]} makes code that gives other results`);
    [this.test, this.hasPassed] = [undefined, true];
    return true;
  }

  request(workspace: Workspace, name: string, atWidth: (lanes: number) => Code): Pending {
    const code = atWidth(this.site.toolchain.lanes);
    const limitMs = BUILD_LIMITS_MS.kernel + BUILD_LIMITS_MS.perInstruction * code.prune().length;
    const library = new Library(this.site, name, code, limitMs);
    // Only a proven compiler's libraries reach the cache, so those need no second proof.
    const isLoaded = (mayBuild: boolean) => library.load(false) || (mayBuild && this.isProven() && library.load(true));
    return (mayBuild) => (isLoaded(mayBuild) ? library.bind(workspace) : undefined);
  }
}

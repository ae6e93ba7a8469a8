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

  constructor(onDamage: Site['onDamage']) {
    this.site = { toolchain: findToolchain(), cache: openCache(), onDamage };
    const kernel = new SelfTest();
    const library = new Library(
      this.site,
      'self-test',
      kernel.code(this.site.toolchain.lanes),
      BUILD_LIMITS_MS.selfTest,
    );
    this.test = { kernel, library };
  }

  isProven(mayBuild: boolean): boolean {
    if (!this.test) return true;
    const { kernel, library } = this.test;
    if (!library.load(mayBuild)) return false;
    if (!kernel.passes(library.bind(kernel.workspace)))
      throw new Error(`the C compiler ${this.site.toolchain.command[0]} makes code that gives other results`);
    this.test = undefined;
    return true;
  }

  request(workspace: Workspace, name: string, atWidth: (lanes: number) => Code): Pending {
    const code = atWidth(this.site.toolchain.lanes);
    const limitMs = BUILD_LIMITS_MS.kernel + BUILD_LIMITS_MS.perInstruction * code.prune().length;
    const library = new Library(this.site, name, code, limitMs);
    return (mayBuild) => (this.isProven(mayBuild) && library.load(mayBuild) ? library.bind(workspace) : undefined);
  }
}

/** Chooses where this thread's kernels run. The back ends give the same bits, so a kernel may change over between any two calls. */
import type { Backend } from '../backends.js';
import { SwitchyardError } from '../errors.js';
import type { Code } from './code.js';
import { NativeCompiler, type Pending } from './native/compiler.js';
import { instantiate, WASM_LANES } from './wasm/instantiate.js';
import type { CompiledKernel, Workspace } from './workspace.js';

/**
 * A kernel is looked for in the cache once it has run as long as that takes. It is built after a third of the time of a
 * build, because a model is solved many times over, and other numbers reuse its libraries.
 */
const lookUpMs = (instructions: number) => 5 + 0.02 * instructions;
const buildMs = (instructions: number) => (100 + 0.3 * instructions) / 3;
const POLL_MS = 5;

/** Reading the clock costs as much as a short call, so one such call stands for several. A prime keeps clear of cycles. */
const SHORT_CALL = { ms: 0.05, standsFor: 31 };

/** Builds cost a short job more than they save. A job is long if its estimate says so, or its kernels have shown it. */
const LONG_JOB = { coreSeconds: 2.5, kernelMs: 1500 };

/** A C compiler takes minutes over a larger function, so that stays on WebAssembly. */
const MAX_NATIVE_INSTRUCTIONS = 20_000;

/** For benchmarks: sees each kernel, and returns what to call in its place. */
type Observer = (run: CompiledKernel, workspace: Workspace, name: string, atWidth: AtWidth) => CompiledKernel;
type AtWidth = (lanes: number) => Code;

interface Choice {
  backend: Backend;
  onNotice(message: string): void;
  observe?: Observer;
  compiler?: NativeCompiler;
  failure?: string;
  /** The time in WebAssembly that is left before the job counts as long. */
  shortForMs: number;
}

let choice: Choice = { backend: 'wasm', onNotice() {}, shortForMs: LONG_JOB.kernelMs };

/** Applies to the kernels that this thread compiles from now on. `onNotice` hears why any are not native. */
export function useBackend(backend: Backend, onNotice: Choice['onNotice'] = () => {}, observe?: Observer): void {
  choice = { backend, onNotice, observe, shortForMs: LONG_JOB.kernelMs };
}

/** Tells this thread the estimated work of a job that it is about to share in. */
export function expectWork(coreSeconds: number): void {
  if (coreSeconds >= LONG_JOB.coreSeconds) choice.shortForMs = 0;
}

function compilerOf(chosen: Choice): NativeCompiler {
  chosen.compiler ??= new NativeCompiler((path) =>
    chosen.onNotice(`The compiled kernel ${path} was damaged. WebAssembly stands in until it has been built again.`),
  );
  return chosen.compiler;
}

const causeOf = (error: unknown) => `Native code is not available: ${(error as Error).message}.`;

function waitFor<T>(attempt: () => T | undefined | false): T {
  try {
    for (const pause = new Int32Array(new SharedArrayBuffer(4)); ; Atomics.wait(pause, 0, 0, POLL_MS)) {
      const done = attempt();
      if (done) return done;
    }
  } catch (error) {
    throw new SwitchyardError('unavailable', `${causeOf(error)} The back end "wasm" needs no compiler.`, {
      cause: error,
    });
  }
}

/** Builds and tries native code, and names its instruction set. Throws the cause if this machine cannot run any. */
export function proveNative(): string {
  const trial: Choice = { backend: 'native', onNotice() {}, shortForMs: 0 };
  waitFor(() => compilerOf(trial).isProven());
  return compilerOf(trial).site.toolchain.target;
}

/** What `auto` gives a large job on this machine: native code with its instruction set, or WebAssembly with the reason. */
export function describeBackend(): { backend: Backend; detail: string } {
  try {
    return { backend: 'native', detail: proveNative() };
  } catch (error) {
    return { backend: 'wasm', detail: ((error as Error).cause as Error).message };
  }
}

/** Starts on WebAssembly, and changes to native code once that has paid for itself. */
function tiered(chosen: Choice, wasm: CompiledKernel, instructions: number, request: () => Pending): CompiledKernel {
  let settled: CompiledKernel | undefined;
  let pending: Pending | undefined;
  // The first call is not timed, because it includes V8's own compiling.
  let [untimed, spentMs, dueMs] = [1, 0, lookUpMs(instructions)];

  function tryNative(): void {
    const hasPaid = spentMs >= buildMs(instructions);
    const mayBuild = hasPaid && chosen.shortForMs <= 0;
    dueMs = hasPaid ? spentMs + POLL_MS : Math.min(2 * spentMs, buildMs(instructions));
    try {
      pending ??= request();
      settled = pending(mayBuild);
    } catch (error) {
      // A job that would not have built anything has lost nothing, and hears nothing.
      if (!mayBuild) return;
      chosen.failure = causeOf(error);
      chosen.onNotice(`${chosen.failure} WebAssembly runs in its place: slower, with the same results.`);
    }
  }

  return (...args) => {
    if (settled) return settled(...args);
    if (untimed-- > 0) return wasm(...args);
    const beganMs = performance.now();
    const result = wasm(...args);
    const tookMs = performance.now() - beganMs;
    untimed = tookMs < SHORT_CALL.ms ? SHORT_CALL.standsFor - 1 : 0;
    spentMs += tookMs * (untimed + 1);
    chosen.shortForMs -= tookMs * (untimed + 1);
    if (chosen.failure) settled = wasm;
    else if (spentMs >= dueMs) tryNative();
    return result;
  };
}

function onBackend(chosen: Choice, workspace: Workspace, name: string, atWidth: AtWidth): CompiledKernel {
  const code = atWidth(WASM_LANES);
  const instructions = code.prune().length;
  const wasm = () => instantiate(workspace, name, code);
  if (chosen.backend === 'wasm' || instructions > MAX_NATIVE_INSTRUCTIONS) return wasm();
  const request = () => compilerOf(chosen).request(workspace, name, atWidth);
  if (chosen.backend === 'auto') return tiered(chosen, wasm(), instructions, request);
  let [pending, native]: [Pending?, CompiledKernel?] = [];
  return (...args) => {
    native ??= waitFor(() => {
      pending ??= request();
      return pending(true);
    });
    return native(...args);
  };
}

export function runnable(workspace: Workspace, name: string, atWidth: AtWidth): CompiledKernel {
  const run = onBackend(choice, workspace, name, atWidth);
  return choice.observe?.(run, workspace, name, atWidth) ?? run;
}

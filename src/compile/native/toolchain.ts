/** Finds this machine's C compiler, and the widest vectors that its processor has. */
import { accessSync, closeSync, constants, openSync, readSync, realpathSync, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

export interface Toolchain {
  /** The compiler and its flags. */
  command: string[];
  /** Changes when the compiler is replaced, and with the processor if the user's flags may ask for its own features. */
  version: string;
  lanes: number;
  /** The instruction set, for people. */
  target: string;
}

/** Equal bits need every operation rounded as it is written: no fused multiply-add, and no fast mathematics. */
const FLAGS = [
  '-O2',
  '-ffp-contract=off',
  '-fno-fast-math',
  '-fno-math-errno',
  '-fno-tree-vectorize',
  '-fno-stack-protector',
  '-nostdinc',
  '-w',
  '-pipe',
  '-fPIC',
  '-shared',
];
const LINKING = process.platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-nostdlib'];

/** Named one by one, so that machines which share a cache share only libraries that they can run. */
const X86_TARGETS = [
  { target: 'AVX-512', lanes: 8, features: ['avx2', 'avx512f', 'avx512dq', 'avx512vl', 'avx512bw'] },
  { target: 'AVX2', lanes: 4, features: ['avx2'] },
];

/** The first processor's entry only: on a large machine the whole file is slow to read. */
function processorFeatures(): string[] {
  const file = openSync('/proc/cpuinfo', 'r');
  const bytes = Buffer.alloc(8192);
  const length = readSync(file, bytes);
  closeSync(file);
  return /^(?:flags|Features)\s*:(.*)/m.exec(bytes.toString('latin1', 0, length))?.[1].split(' ') ?? [];
}

function chooseTarget(wantedLanes?: number) {
  if (process.arch === 'arm64' && process.platform !== 'win32') return { target: 'NEON', lanes: 2, features: [] };
  const has = process.arch === 'x64' && process.platform === 'linux' ? processorFeatures() : [];
  const usable = X86_TARGETS.filter(({ features }) => features.every((feature) => has.includes(feature)));
  if (usable.length === 0) throw new Error('it needs AVX2 under Linux, or a 64-bit Arm processor');
  return usable.findLast(({ lanes }) => lanes >= (wantedLanes ?? Infinity)) ?? usable[0];
}

function findProgram(name: string): string {
  for (const folder of name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter).filter(Boolean)) {
    try {
      accessSync(resolve(folder, name), constants.X_OK);
      return resolve(folder, name);
    } catch {}
  }
  throw new Error(`the C compiler "${name}" was not found. Install gcc or clang, or name one in CC`);
}

/** Throws the reason if there is none. */
export function findToolchain(): Toolchain {
  const { CC, SWITCHYARD_VECTOR_BITS: bits } = process.env;
  if (bits && !['128', '256', '512'].includes(bits)) throw new Error('SWITCHYARD_VECTOR_BITS must be 128, 256 or 512');
  const wantedLanes = bits ? Number(bits) / 64 : undefined;
  const { target, lanes, features } = chooseTarget(wantedLanes);
  const [name, ...options] = (CC?.trim() || 'cc').split(/\s+/);
  const program = findProgram(name);
  const { size, mtimeMs } = statSync(program);
  const processor = options.length > 0 && process.platform === 'linux' ? processorFeatures() : [];
  return {
    command: [program, ...options, ...FLAGS, ...LINKING, ...features.map((feature) => `-m${feature}`)],
    version: `${process.platform} ${process.arch} ${realpathSync(program)} ${size} ${mtimeMs} ${processor}`,
    lanes: wantedLanes ?? lanes,
    target,
  };
}

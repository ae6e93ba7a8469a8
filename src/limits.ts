import { SwitchyardError } from './errors.js';

/** Far above real use. They make an absurd input fail at once, where it would exhaust the stack or the memory. */
export const LIMITS = {
  modelFileBytes: 4 * 2 ** 20,
  tableFileBytes: 64 * 2 ** 20,
  unpackedWorkbookBytes: 256 * 2 ** 20,
  /** Values in a model file, counting each use of an alias. */
  yamlValues: 2_000_000,
  yamlDepth: 32,
  /** Brackets, calls and signs inside one another. */
  formulaDepth: 200,
  /** The same, counted on through the names that a formula uses. */
  definitionDepth: 1000,
  /** Scalar operations, once vectors are spread. */
  operations: 3_000_000,
  /** Scalar factors; also noises, controls and tracked values. */
  components: 2000,
  regimes: 1_000_000,
  steps: 1_000_000,
  simulationSteps: 100_000_000,
} as const;

export function refuseLargeFile(fileName: string, bytes: number, limitBytes: number): void {
  if (bytes <= limitBytes) return;
  const remedy =
    limitBytes === LIMITS.modelFileBytes ? 'Move long tables to curve files.' : 'Keep only the data needed.';
  throw new SwitchyardError(
    'invalid-input',
    `${fileName}: the file is over the limit of ${limitBytes / 2 ** 20} MiB. ${remedy}`,
  );
}

/** Where kernels run. It changes speed, never results. `auto` uses native code where it can be made and pays. */
export const BACKENDS = ['auto', 'native', 'wasm'] as const;
export type Backend = (typeof BACKENDS)[number];

/** Passes on the first message of each kind, by its opening words: every thread of a machine has the same news of its compiler. */
export function firstOnly(listener: (message: string) => void = () => {}): (message: string) => void {
  const told = new Set<string>();
  return (message) => {
    const kind = message.split(' ', 3).join();
    if (!told.has(kind)) listener(message);
    told.add(kind);
  };
}

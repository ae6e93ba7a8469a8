/** Where kernels run. It changes speed, never results. `auto` uses native code where it can be made and pays. */
export const BACKENDS = ['auto', 'native', 'wasm'] as const;
export type Backend = (typeof BACKENDS)[number];

/** Passes on the first message only: every thread of a machine has the same news of its compiler. */
export function firstOnly(listener: (message: string) => void = () => {}): (message: string) => void {
  let isTold = false;
  return (message) => {
    if (!isTold) listener(message);
    isTold = true;
  };
}

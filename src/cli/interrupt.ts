const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Runs `work` with a signal that Ctrl-C aborts, so that it can release its workers and flush its journal. The process
 * then ends by that same signal, which stops a shell's loop too. A second Ctrl-C ends it at once.
 */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const release = () => {
    for (const name of SIGNALS) process.off(name, interrupt);
  };
  function interrupt(name: NodeJS.Signals) {
    release();
    process.once('exit', () => process.kill(process.pid, name));
    controller.abort();
  }
  for (const name of SIGNALS) process.on(name, interrupt);
  return work(controller.signal).finally(release);
}

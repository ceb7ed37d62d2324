const stopSignals = ['SIGINT', 'SIGTERM'] as const;
/** One Ctrl-C arrives twice under npm: from the terminal, and passed on by npm. */
const echoMilliseconds = 200;

export interface StopHooks {
  onStop?(): void;
  /** The last code that the process runs. */
  onKill?(): void;
}

/** The first SIGINT or SIGTERM aborts the returned signal. A second one ends the process at once. */
export function onStopSignals(hooks: StopHooks = {}): AbortSignal {
  const controller = new AbortController();
  let stoppedAt = 0;

  const listener = (signal: NodeJS.Signals) => {
    if (!controller.signal.aborted) {
      stoppedAt = performance.now();
      hooks.onStop?.();
      controller.abort();
    } else if (performance.now() - stoppedAt > echoMilliseconds) {
      hooks.onKill?.();
      // By the signal itself, since process.exit() would wait for a running query.
      process.off(signal, listener);
      process.kill(process.pid, signal);
    }
  };
  for (const signal of stopSignals) process.on(signal, listener);
  return controller.signal;
}

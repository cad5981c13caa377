/** Progress goes to standard error, so that a command's result can be piped. */
export function progress(message: string): void {
  console.error(`• ${message}`);
}

/** Resolves at the first signal. Repeats are ignored, because npm passes on a Ctrl-C that the terminal also sent. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => resolve());
  });
}

const beforeExit: (() => PromiseLike<void>)[] = [];

/**
 * From now on, a signal runs `cleanUps` and then calls `process.exit`, so that "exit" listeners run too. A clean-up
 * may be called twice.
 */
export function exitOnSignal(...cleanUps: (() => PromiseLike<void>)[]): void {
  beforeExit.push(...cleanUps);
  void stopRequested()
    .then(() => Promise.all(beforeExit.map((cleanUp) => cleanUp())))
    .finally(() => process.exit(130));
}

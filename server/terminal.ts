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

let beforeExit: AsyncDisposableStack | undefined;

/** From now on a signal disposes of what is on the returned stack, and then exits in the ordinary way. */
export function exitOnSignal(): AsyncDisposableStack {
  if (!beforeExit) {
    beforeExit = new AsyncDisposableStack();
    void stopRequested()
      .then(() => beforeExit?.disposeAsync())
      .finally(() => process.exit(130));
  }
  return beforeExit;
}

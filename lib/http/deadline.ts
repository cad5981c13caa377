/** Settles as `work` does, or rejects with what `onTimeout` returns. The work itself is not stopped. */
export function withDeadline<T>(work: PromiseLike<T>, timeoutMs: number, onTimeout: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    let lastChance: NodeJS.Immediate | undefined;
    // Timers run before I/O. After a busy spell the answer may be waiting, so it gets one more turn.
    const timer = setTimeout(() => {
      lastChance = setImmediate(() => reject(onTimeout()));
    }, timeoutMs);
    const finish =
      <V>(settle: (value: V) => void) =>
      (value: V): void => {
        clearTimeout(timer);
        clearImmediate(lastChance);
        settle(value);
      };
    work.then(finish(resolve), finish(reject));
  });
}

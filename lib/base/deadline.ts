import { AsyncLocalStorage } from "node:async_hooks";
import { shared } from "./per-thread";

/** How long a request may wait for Postgres and Auth in all, so that its 503 comes within 5 s. */
export const REQUEST_TIMEOUT_MS = 4800;

const budgets = shared("request-budget", () => new AsyncLocalStorage<{ deadline: number }>());

/** Makes the steps of `work` share one deadline, as far as they ask `timeLeft`. */
export function withOneDeadline<T>(work: () => Promise<T>): Promise<T> {
  const budget = { deadline: performance.now() + REQUEST_TIMEOUT_MS };
  // Timers that a request starts inherit its context, and must not inherit a deadline that has passed.
  return budgets()
    .run(budget, work)
    .finally(() => {
      budget.deadline = Infinity;
    });
}

/** Runs `work` free of the request's deadline, for what goes on while a response is being sent. */
export function outsideRequestDeadline<T>(work: () => T): T {
  return budgets().run({ deadline: Infinity }, work);
}

/** A step's own timeout, or what is left of the request's if that is less. */
export function timeLeft(timeoutMs: number): number {
  return Math.min(timeoutMs, Math.floor((budgets().getStore()?.deadline ?? Infinity) - performance.now()));
}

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

import { AsyncLocalStorage } from "node:async_hooks";
import { perThread } from "./per-thread";

/** How long a request may wait for Postgres and Auth in all, so that its 503 comes within 5 s. */
export const REQUEST_TIMEOUT_MS = 4800;

const budgets = perThread("request-budget", () => new AsyncLocalStorage<{ deadline: number }>());

/** Gives all of `work` one deadline. A step keeps to it by taking its timeout from `timeLeft`. */
export function withOneDeadline<T>(work: () => Promise<T>): Promise<T> {
  const budget = { deadline: performance.now() + REQUEST_TIMEOUT_MS };
  // A timer that the request starts inherits this context and may outlive the request, so the deadline is lifted at the
  // end.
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

/** Returns a step's own timeout, or the time until the request's deadline if that is shorter. */
export function timeLeft(timeoutMs: number): number {
  return Math.min(timeoutMs, Math.floor((budgets().getStore()?.deadline ?? Infinity) - performance.now()));
}

/** Settles as `work` does, or rejects with what `onTimeout` returns. The work itself is not stopped. */
export function withDeadline<T>(work: PromiseLike<T>, timeoutMs: number, onTimeout: () => Error): Promise<T> {
  return new Promise((resolve, reject) => {
    let lastChance: NodeJS.Immediate | undefined;
    // Node runs timers before I/O. After a busy spell the answer may already be waiting, so I/O gets one more turn.
    const timer = setTimeout(() => {
      lastChance = setImmediate(() => reject(onTimeout()));
    }, timeoutMs);
    function stopTimers(): void {
      clearTimeout(timer);
      clearImmediate(lastChance);
    }
    work.then(
      (value) => {
        stopTimers();
        resolve(value);
      },
      (error) => {
        stopTimers();
        reject(error);
      },
    );
  });
}

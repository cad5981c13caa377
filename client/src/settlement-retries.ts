// How a settlement is tried again in an outage. The server's `withAuth` uses this file too, so it must import nothing.

/** The waits before the first retries. A handler may be waiting for these, so they are short. */
const FOREGROUND_DELAYS_MS = [250, 1000, 4000];
/** The waits before the retries that follow in the background: about a quarter of an hour in all. */
const BACKGROUND_DELAYS_MS = [5000, 10_000, 20_000, ...Array<number>(29).fill(30_000)];
const MAX_IN_BACKGROUND = 10_000;

type Attempt = () => Promise<unknown>;

/**
 * Tries a settlement for a few seconds. If the outage lasts longer it rejects, so that no answer is held up, and keeps
 * trying in the background. `onError` is told if that fails too.
 */
export type SettleThroughOutage = (attempt: Attempt, onError: (error: unknown) => void) => Promise<void>;

/** A wait that does not keep the process alive. */
export function waitInBackground(delayMs: number): Promise<void> {
  return new Promise((resolve) => (setTimeout(resolve, delayMs) as { unref?(): void }).unref?.());
}

/** `isOutage` says which errors may pass with time. No other error is tried again. */
export function createSettlementRetrier(isOutage: (error: unknown) => boolean): SettleThroughOutage {
  let inBackground = 0;

  async function retrySlowly(attempt: Attempt): Promise<void> {
    let lastError: unknown;
    for (const delayMs of BACKGROUND_DELAYS_MS) {
      await waitInBackground(delayMs);
      try {
        await attempt();
        return;
      } catch (error) {
        lastError = error;
        if (!isOutage(error)) break;
      }
    }
    throw lastError;
  }

  function continueInBackground(attempt: Attempt, onError: (error: unknown) => void): void {
    if (inBackground >= MAX_IN_BACKGROUND) {
      onError(new Error("too many costs wait to be settled, so this estimate stands"));
      return;
    }
    inBackground++;
    retrySlowly(attempt)
      .catch((cause) => onError(new Error("gave up settling a cost, so its estimate stands", { cause })))
      .finally(() => inBackground--);
  }

  return async (attempt, onError) => {
    for (let retries = 0; ; retries++) {
      try {
        await attempt();
        return;
      } catch (error) {
        if (!isOutage(error)) throw error;
        const delayMs = FOREGROUND_DELAYS_MS[retries];
        if (delayMs === undefined) {
          continueInBackground(attempt, onError);
          throw error;
        }
        await new Promise((resolve) => setTimeout(resolve, delayMs));
      }
    }
  };
}

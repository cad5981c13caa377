import { KeywardError } from "./error.js";

/** A handler may be waiting through these. */
const FIRST_DELAYS_MS = [250, 1000, 4000];
/** About a quarter of an hour in all. */
const LATER_DELAYS_MS = [5000, 10_000, 20_000, ...Array<number>(29).fill(30_000)];
const MAX_QUEUED = 10_000;

let queued = 0;

function mayPass(error: unknown): boolean {
  return error instanceof KeywardError && ((error.status ?? 0) >= 500 || ["timeout", "network"].includes(error.code));
}

/** A wait that does not keep the process alive. */
export function waitInBackground(delayMs: number): Promise<void> {
  return new Promise((resolve) => (setTimeout(resolve, delayMs) as { unref?(): void }).unref?.());
}

async function settleLater(attempt: () => Promise<unknown>): Promise<void> {
  let failure: unknown;
  for (const delayMs of LATER_DELAYS_MS) {
    await waitInBackground(delayMs);
    try {
      return void (await attempt());
    } catch (error) {
      failure = error;
      if (!mayPass(error)) break;
    }
  }
  throw failure;
}

function enqueue(attempt: () => Promise<unknown>, onError: (error: unknown) => void): void {
  if (queued >= MAX_QUEUED) {
    onError(new Error("too many costs wait to be settled, so this estimate stands"));
    return;
  }
  queued++;
  settleLater(attempt)
    .catch((cause) => onError(new Error("gave up settling a cost, so its estimate stands", { cause })))
    .finally(() => queued--);
}

/**
 * Tries a settlement for a few seconds. If Keyward is still out of reach it rejects, so that no answer is held up, and
 * goes on trying in the background. `onError` is told if that comes to nothing.
 */
export async function settleThroughOutage(
  attempt: () => Promise<unknown>,
  onError: (error: unknown) => void,
): Promise<void> {
  for (let tries = 0; ; tries++) {
    try {
      return void (await attempt());
    } catch (error) {
      if (!mayPass(error)) throw error;
      const delayMs = FIRST_DELAYS_MS[tries];
      if (delayMs === undefined) {
        enqueue(attempt, onError);
        throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, delayMs));
    }
  }
}

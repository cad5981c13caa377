import { timeLeft } from "@/lib/base/deadline";
import { ApiError, unavailable } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { LEAST_TIME_MS } from "./pool";
import { createTurns, type Turns } from "./turns";

const MAX_WAITING_PER_QUEUE = 256;
const MAX_WAITING = 4096;
const MAX_WAIT_MS = 3500;
/** A call stops waiting for its turn when only this much of its request's time is left. */
const TIME_TO_RUN_MS = 1300;
/** The time that a call may need to get a connection, once it has its turn. */
const TIME_FOR_POOL_MS = 250;

/** `answered` counts the calls that the database has answered. It shows whether the queue is moving. */
type Queue = { turns: Turns; answered: number };

const state = perThread("account-queues", () => ({ queues: new Map<string, Queue>(), waiting: 0 }));

/** How many calls, of all accounts, are waiting for a turn. They cost little, and crowd nobody out. */
export function callsInAccountQueues(): number {
  return state().waiting;
}

function tooMany(): ApiError {
  return new ApiError("rate_limited", "this account has too many requests under way; send fewer at once", {
    "Retry-After": "1",
  });
}

async function waitForTurn(queue: Queue, hasMoved: () => boolean): Promise<void> {
  const waiting = queue.turns.waiting();
  if (waiting >= MAX_WAITING_PER_QUEUE) throw tooMany();
  // When all queues together are full, an account that has no call waiting is still let in.
  if (waiting > 0 && state().waiting >= MAX_WAITING) throw tooMany();
  state().waiting++;
  const hasTurn = await queue.turns.take(timeLeft(MAX_WAIT_MS + TIME_TO_RUN_MS) - TIME_TO_RUN_MS);
  state().waiting--;
  // If the queue moved, the account sent too much. If it did not move at all, the database is at fault.
  if (!hasTurn) throw hasMoved() ? tooMany() : unavailable("the database did not answer in time");
}

/**
 * Runs `work` when the queue called `name` has room. A queue gets a quarter of this instance's connections at most,
 * so an account that sends a flood of calls keeps only itself waiting, and only that account gets a 429.
 */
export async function inTurn<T>(name: string, work: () => Promise<T>): Promise<T> {
  const { queues } = state();
  const share = Math.max(1, Math.floor(settings().DATABASE_POOL_SIZE / 4));
  const queue = queues.get(name) ?? { turns: createTurns(share), answered: 0 };
  queues.set(name, queue);
  const answeredBefore = queue.answered;
  const hasMoved = (): boolean => queue.answered > answeredBefore;
  await waitForTurn(queue, hasMoved);
  try {
    // On a busy thread, the turn can come after the wait should have timed out. The pool would then refuse the call with
    // a 503, though it was the account's own calls that held it up.
    if (hasMoved() && timeLeft(TIME_TO_RUN_MS) < LEAST_TIME_MS + TIME_FOR_POOL_MS) throw tooMany();
    const result = await work();
    queue.answered++;
    return result;
  } catch (error) {
    if (error instanceof ApiError && error.status < 500) queue.answered++;
    throw error;
  } finally {
    queue.turns.giveBack();
    if (queue.turns.isIdle()) queues.delete(name);
  }
}

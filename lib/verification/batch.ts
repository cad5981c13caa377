import { unavailable } from "@/lib/base/errors";
import { LEAST_TIME_MS } from "@/lib/db/pool";

const MAX_BATCH_SIZE = 500;
const MAX_WAITING = 10_000;
// A verification is seldom more than a read and then a write, and an outage must be reported within 5 s.
export const STEP_TIMEOUT_MS = 2400;

type Waiter<In, Out> = { input: In; deadline: number; resolve(output: Out): void; reject(error: unknown): void };

type Pacing = {
  /** How many statements may be under way at once. */
  lanes: number;
  /** This many calls leave without waiting for the turn to end, so that Postgres works while the rest are read. */
  leaveAt?: number;
  /** Another lane opens only once the last statement has been out this long. Near Postgres, fewer and fuller ones are faster. */
  staggerMs?: number;
};

/**
 * Lets calls that arrive together share one statement. A call only ever joins a statement that has
 * not been sent, so it sees all that was committed before it began. Nothing waits for a batch to
 * fill: one leaves at the end of the current event-loop turn, or as soon as a lane is free.
 * `send` answers in the order of its inputs.
 */
export function batched<In, Out>(
  { lanes, leaveAt = Infinity, staggerMs = 0 }: Pacing,
  send: (inputs: In[], timeoutMs: number) => Promise<Out[]>,
): (input: In, deadline?: number) => Promise<Out> {
  const waiting: Waiter<In, Out>[] = [];
  let busyLanes = 0;
  let scheduled = false;
  let lastSentAt = 0;

  function hasFreeLane(): boolean {
    return busyLanes === 0 || (busyLanes < lanes && performance.now() - lastSentAt >= staggerMs);
  }

  function schedule(): void {
    if (scheduled || waiting.length === 0 || !hasFreeLane()) return;
    scheduled = true;
    setImmediate(() => {
      scheduled = false;
      void dispatch();
    });
  }

  async function dispatch(): Promise<void> {
    if (!hasFreeLane()) return;
    // A batch has only as long as its most pressed call, so calls with too little time left are shed on their own.
    const cutoff = performance.now() + LEAST_TIME_MS + 50;
    const batch: Waiter<In, Out>[] = [];
    let taken = 0;
    let deadline = Infinity;
    for (const waiter of waiting) {
      if (batch.length === MAX_BATCH_SIZE) break;
      taken++;
      if (waiter.deadline < cutoff) waiter.reject(unavailable("the database is overloaded"));
      else {
        batch.push(waiter);
        deadline = Math.min(deadline, waiter.deadline);
      }
    }
    waiting.splice(0, taken);
    if (batch.length === 0) return;
    busyLanes++;
    lastSentAt = performance.now();
    schedule();
    let settle: () => void;
    try {
      const outputs = await send(
        batch.map((waiter) => waiter.input),
        deadline - performance.now(),
      );
      settle = () => {
        for (const [index, waiter] of batch.entries()) waiter.resolve(outputs[index] as Out);
      };
    } catch (error) {
      settle = () => {
        for (const waiter of batch) waiter.reject(error);
      };
    }
    busyLanes--;
    if (waiting.length === 0) return settle();
    // The next statement leaves first, so that Postgres works while these are answered. The driver writes it in an
    // immediate that it sets from a microtask, and the tick puts ours behind that.
    void dispatch();
    process.nextTick(() => setImmediate(settle));
  }

  return (input, latest = Infinity) =>
    new Promise((resolve, reject) => {
      if (waiting.length >= MAX_WAITING) return reject(unavailable("too many verifications are waiting"));
      waiting.push({ input, deadline: Math.min(latest, performance.now() + STEP_TIMEOUT_MS), resolve, reject });
      if (waiting.length >= leaveAt) void dispatch();
      else schedule();
    });
}

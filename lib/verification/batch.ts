import { unavailable } from "@/lib/base/errors";
import { LEAST_TIME_MS } from "@/lib/db/pool";

const MAX_BATCH_SIZE = 500;
const MAX_WAITING = 10_000;
/** The pool refuses a statement that has less than `LEAST_TIME_MS` left. The margin covers the way there. */
const LEAST_TIME_TO_JOIN_MS = LEAST_TIME_MS + 50;

/** The time for one step. A verification is seldom more than a read and a write, and must report an outage within 5 s. */
export const STEP_TIMEOUT_MS = 2400;

type Call<In, Out> = { input: In; deadline: number; resolve(output: Out): void; reject(error: unknown): void };

type Pacing = {
  /** How many statements may be under way at once. */
  maxStatements: number;
  /** Once this many calls wait, they are sent at once, so that Postgres works while more requests are being read. */
  sendAtSize?: number;
  /**
   * A statement is sent beside another only once that one has been out this long. When Postgres is near, fewer and
   * fuller statements are faster.
   */
  staggerMs?: number;
};

/**
 * Lets calls that arrive together share one statement. `send` must answer in the order of its inputs.
 *
 * A call only ever joins a statement that has not been sent, so it sees all that was committed before it began. Nothing
 * waits for a batch to fill: it is sent at the end of this turn of the event loop, or as soon as an earlier one returns.
 * A deadline is a time by `performance.now()`.
 */
export function batched<In, Out>(
  { maxStatements, sendAtSize = Infinity, staggerMs = 0 }: Pacing,
  send: (inputs: In[], timeoutMs: number) => Promise<Out[]>,
): (input: In, deadline?: number) => Promise<Out> {
  const waiting: Call<In, Out>[] = [];
  let statementsUnderWay = 0;
  let isSendScheduled = false;
  let lastSentAtMs = 0;

  function maySend(): boolean {
    if (statementsUnderWay === 0) return true;
    return statementsUnderWay < maxStatements && performance.now() - lastSentAtMs >= staggerMs;
  }

  function sendAtEndOfTurn(): void {
    if (isSendScheduled || waiting.length === 0 || !maySend()) return;
    isSendScheduled = true;
    setImmediate(() => {
      isSendScheduled = false;
      void sendNextBatch();
    });
  }

  /** A batch has only as long as its most urgent call. So a call with too little time left is refused on its own. */
  function takeBatch(): Call<In, Out>[] {
    const earliestUsefulDeadline = performance.now() + LEAST_TIME_TO_JOIN_MS;
    const batch: Call<In, Out>[] = [];
    let taken = 0;
    for (const call of waiting) {
      if (batch.length === MAX_BATCH_SIZE) break;
      taken++;
      if (call.deadline < earliestUsefulDeadline) call.reject(unavailable("the database is overloaded"));
      else batch.push(call);
    }
    waiting.splice(0, taken);
    return batch;
  }

  async function sendNextBatch(): Promise<void> {
    if (!maySend()) return;
    const batch = takeBatch();
    if (batch.length === 0) return;
    statementsUnderWay++;
    lastSentAtMs = performance.now();
    // A full batch may have left calls behind.
    sendAtEndOfTurn();

    const inputs = batch.map((call) => call.input);
    const deadline = batch.reduce((earliest, call) => Math.min(earliest, call.deadline), Infinity);
    let answerCalls: () => void;
    try {
      const outputs = await send(inputs, deadline - performance.now());
      answerCalls = () => {
        for (const [index, call] of batch.entries()) call.resolve(outputs[index] as Out);
      };
    } catch (error) {
      answerCalls = () => {
        for (const call of batch) call.reject(error);
      };
    }
    statementsUnderWay--;
    if (waiting.length === 0) return answerCalls();

    // Delay these answers until the driver has written the next statement, so that Postgres works while they are sent.
    // The driver writes in a `setImmediate` callback. By the next tick it has queued that, and ours is queued behind it.
    void sendNextBatch();
    process.nextTick(() => setImmediate(answerCalls));
  }

  return (input, callersDeadline = Infinity) =>
    new Promise((resolve, reject) => {
      if (waiting.length >= MAX_WAITING) return reject(unavailable("too many verifications are waiting"));
      const deadline = Math.min(callersDeadline, performance.now() + STEP_TIMEOUT_MS);
      waiting.push({ input, deadline, resolve, reject });
      if (waiting.length >= sendAtSize) void sendNextBatch();
      else sendAtEndOfTurn();
    });
}

import { setTimeout as sleep } from "node:timers/promises";
import type { Sql } from "postgres";
import { withDeadline } from "@/lib/base/deadline";
import { ApiError, unavailable } from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import type { DriverOptions } from "./connection";
import { createLinks, databaseDown, type Link } from "./links";
import { END_IF_STUCK, isLost, isOutage, isReadOnly, isRefusal } from "./outage";
import { createTurns } from "./turns";

const MAX_WAITING = 1000;
const CANCEL_TRIES = 3;
const CANCEL_WAIT_MS = 400;

/** Work with less time left than this is refused without being sent. It would probably time out, and cost a connection. */
export const LEAST_TIME_MS = 750;

/** `direct` is false through a pooler. */
type Work<T> = (sql: Sql, direct: boolean) => PromiseLike<T>;

export type Pool = {
  /** Runs `work` with a connection to itself. An outage, a full queue or the deadline is a 503. */
  run<T>(timeoutMs: number, work: Work<T>): Promise<T>;
  close(): Promise<void>;
};

/** Stops a statement. Closing the socket would not stop one that waits for a lock, and Postgres would keep its connection. */
async function cancel({ sql, key }: Link, running: Promise<unknown>): Promise<void> {
  const stopped = Promise.allSettled([running]);
  for (let tries = 0; tries < CANCEL_TRIES; tries++) {
    sql.cancel(key);
    if (await Promise.race([stopped, sleep(CANCEL_WAIT_MS)])) return;
  }
}

/** Lends whole connections, at most `size`. The driver's own pool would pipeline queries behind a slow one. */
export function createPool(size: number, options?: DriverOptions): Pool {
  const links = createLinks(options);
  const turns = createTurns(size);

  /** Call it with a turn. The turn is given back once the connection is free or closed, which may be after this throws. */
  async function attempt<T>(deadline: number, work: Work<T>): Promise<T> {
    let link: Link;
    try {
      link = links.takeIdle() ?? (await links.acquire(deadline));
    } catch (error) {
      turns.giveBack();
      throw error;
    }
    let cancelling: Promise<void> | undefined;
    try {
      const running = Promise.resolve(work(link.sql, link.direct));
      return await withDeadline(running, deadline - performance.now(), () => {
        cancelling = cancel(link, running).then(() => links.drop(link));
        // If this socket has stalled, so may the others have.
        links.dropIdle();
        log().warn("the database did not answer in time");
        return unavailable("the database did not answer in time");
      });
    } catch (error) {
      if (isReadOnly(error) && !link.direct)
        await Promise.race([link.sql.unsafe(END_IF_STUCK).catch(() => {}), sleep(100)]);
      // A refusal costs the connection too. If a statement fails after its first rows, the driver leaves gaps at the start
      // of that connection's next result.
      if (isLost(error) || isRefusal(error)) links.drop(link);
      if (isReadOnly(error)) links.dropIdle();
      throw error;
    } finally {
      if (cancelling) void cancelling.then(turns.giveBack);
      else {
        links.putBack(link);
        turns.giveBack();
      }
    }
  }

  async function run<T>(deadline: number, work: Work<T>, isRetry: boolean): Promise<T> {
    const waitMs = deadline - performance.now() - LEAST_TIME_MS;
    const mayWait = waitMs >= 0 && turns.waiting() < MAX_WAITING;
    const hasTurn = mayWait && (await turns.take(waitMs));
    if (!hasTurn) throw unavailable("the database is overloaded");
    try {
      return await attempt(deadline, work);
    } catch (error) {
      // Nothing was written, and a new connection may find that the database takes writes again.
      if (isReadOnly(error) && !isRetry) return run(deadline, work, true);
      if (error instanceof ApiError || !isOutage(error)) throw error;
      throw databaseDown(error);
    }
  }

  return { run: (timeoutMs, work) => run(performance.now() + timeoutMs, work, false), close: links.close };
}

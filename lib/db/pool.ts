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

/** Work that has queued until less than this is left is shed unsent. It would mostly time out, and cost a connection. */
export const LEAST_TIME_MS = 750;

/** `direct` is false through a pooler. */
type Work<T> = (sql: Sql, direct: boolean) => PromiseLike<T>;

export type Pool = {
  /** Runs `work` with a connection to itself. An outage, a full queue or the deadline is a 503. */
  run<T>(timeoutMs: number, work: Work<T>): Promise<T>;
  close(): Promise<void>;
};

/** Closing a socket does not stop a statement that waits for a lock, and Postgres would keep its connection. */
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

  /** It has a turn, and gives it back once its connection is free or closed, which may be after it has thrown. */
  async function attempt<T>(deadline: number, work: Work<T>): Promise<T> {
    const link =
      links.takeIdle() ??
      (await links.acquire(deadline).catch((error) => {
        turns.giveBack();
        throw error;
      }));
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
      // After a statement that failed past its first rows, the driver begins the connection's next result with holes.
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
    if (waitMs < 0 || turns.waiting() >= MAX_WAITING || !(await turns.take(waitMs)))
      throw unavailable("the database is overloaded");
    try {
      return await attempt(deadline, work);
    } catch (error) {
      // Nothing was written, and a new connection may find that the read-only spell is over.
      if (isReadOnly(error) && !isRetry) return run(deadline, work, true);
      throw error instanceof ApiError || !isOutage(error) ? error : databaseDown(error);
    }
  }

  return { run: (timeoutMs, work) => run(performance.now() + timeoutMs, work, false), close: links.close };
}

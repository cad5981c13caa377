import pLimit from "p-limit";
import postgres, { type Sql } from "postgres";
import { withDeadline } from "@/lib/http/deadline";
import { ApiError, unavailable } from "@/lib/http/errors";
import { log, rootCause } from "@/lib/log";
import { settings } from "@/lib/settings";

const MAX_WAITING = 1000;

/** Work that has queued until less than this is left is shed unsent. It would mostly time out, and cost a connection. */
export const LEAST_TIME_MS = 750;

type DriverOptions = { prepare?: boolean; fetch_types?: boolean };

// SQLSTATE classes for a lost connection, refused login, rollback, exhausted resources, lock timeout,
// shutdown and I/O failure, and a read-only standby; then the driver's and the socket's own codes.
const OUTAGE = /^(08|28|3D|40|53|55P03|57|58|25006|25P03|CONNECT|E[A-Z_]+$)/;

export type Pool = {
  /** Runs `work` with a connection to itself. An outage, a full queue or the deadline is a 503. */
  run<T>(timeoutMs: number, work: (sql: Sql) => PromiseLike<T>): Promise<T>;
  close(): Promise<void>;
};

/**
 * Nothing is prepared by default. The driver would prepare even its COMMIT, and when a pooler loses that, the
 * driver's retry ends the aborted transaction without an error: a change would be acknowledged and lost.
 */
export function connect(size: number, url: string = settings().DATABASE_URL, options: DriverOptions = {}): Sql {
  return postgres(url, {
    max: size,
    prepare: false,
    connect_timeout: 5,
    idle_timeout: 300,
    backoff: () => 0.1,
    onnotice: () => {},
    ...options,
  });
}

export function createPool(size: number, options?: DriverOptions): Pool {
  const open = (): Sql => connect(size, undefined, options);
  let sql = open();
  // The driver would pipeline extra queries behind a slow one, and has no bound on its own queue.
  const slots = pLimit(size);

  /** The driver cannot time a query out, and a stalled socket may never close. So start afresh. */
  function replace(stalled: Sql): void {
    if (sql !== stalled) return;
    sql = open();
    void stalled.end({ timeout: 5 });
  }

  function attempt<T>(timeoutMs: number, work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    if (timeoutMs < LEAST_TIME_MS) throw unavailable("the database is overloaded");
    const used = sql;
    return withDeadline(work(used), timeoutMs, () => {
      replace(used);
      log().warn("the database did not answer in time");
      return unavailable("the database did not answer in time");
    });
  }

  return {
    async run(timeoutMs, work) {
      if (slots.pendingCount >= MAX_WAITING) throw unavailable("the database is overloaded");
      const deadline = performance.now() + timeoutMs;
      try {
        return await slots(() => attempt(deadline - performance.now(), work));
      } catch (error) {
        if (error instanceof ApiError || !OUTAGE.test(String(rootCause(error).code))) throw error;
        log().warn({ code: rootCause(error).code }, "the database is unavailable");
        throw unavailable("the database is unavailable");
      }
    },
    close: () => sql.end({ timeout: 2 }),
  };
}

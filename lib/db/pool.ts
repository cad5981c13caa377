import pLimit from "p-limit";
import type { Sql } from "postgres";
import { withDeadline } from "@/lib/http/deadline";
import { ApiError, unavailable } from "@/lib/http/errors";
import { log, rootCause } from "@/lib/log";
import { connect, type DriverOptions } from "./connection";

const MAX_WAITING = 1000;

/** Work that has queued until less than this is left is shed unsent. It would mostly time out, and cost a connection. */
export const LEAST_TIME_MS = 750;

// SQLSTATE classes for a lost connection, refused login, rollback, exhausted resources, lock timeout,
// shutdown and I/O failure, and a read-only standby; then the driver's and the socket's own codes.
const OUTAGE = /^(08|28|3D|40|53|55P03|57|58|25006|25P03|CONNECT|E[A-Z_]+$)/;
// After these the driver keeps what was left of the old socket's work, and would fail the next query with it.
const BROKEN = /^(CONNECT|ECONNRESET|EPIPE|ETIMEDOUT)/;

export type Pool = {
  /** Runs `work` with a connection to itself. An outage, a full queue or the deadline is a 503. */
  run<T>(timeoutMs: number, work: (sql: Sql) => PromiseLike<T>): Promise<T>;
  close(): Promise<void>;
};

/** Lends whole connections. The driver's own pool would hand on one that a lost transaction still writes to. */
export function createPool(size: number, options?: DriverOptions): Pool {
  const connections = new Set<Sql>();
  const idle: Sql[] = [];
  // The driver would pipeline extra queries behind a slow one, and has no bound on its own queue.
  const slots = pLimit(size);
  let closed = false;

  function open(): Sql {
    if (closed) throw unavailable("the database is unavailable");
    const sql = connect(undefined, options);
    connections.add(sql);
    return sql;
  }

  function discard(sql: Sql): void {
    if (connections.delete(sql)) void sql.end({ timeout: 5 });
  }

  async function attempt<T>(timeoutMs: number, work: (sql: Sql) => PromiseLike<T>): Promise<T> {
    if (timeoutMs < LEAST_TIME_MS) throw unavailable("the database is overloaded");
    const sql = idle.pop() ?? open();
    try {
      return await withDeadline(work(sql), timeoutMs, () => {
        // The driver cannot time a query out, and a stalled socket may never close. The idle ones may be stalled too.
        for (const suspect of [sql, ...idle.splice(0)]) discard(suspect);
        log().warn("the database did not answer in time");
        return unavailable("the database did not answer in time");
      });
    } catch (error) {
      if (BROKEN.test(String(rootCause(error).code))) discard(sql);
      throw error;
    } finally {
      if (connections.has(sql)) idle.push(sql);
    }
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
    async close() {
      closed = true;
      await Promise.all([...connections].map((sql) => sql.end({ timeout: 2 })));
    },
  };
}

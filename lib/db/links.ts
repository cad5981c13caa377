import { setTimeout as sleep } from "node:timers/promises";
import { withDeadline } from "@/lib/base/deadline";
import { type ApiError, unavailable } from "@/lib/base/errors";
import { log, rootCause } from "@/lib/base/log";
import { type BackendKey, type Connection, connect, type DriverOptions } from "./connection";
import { ON_STANDBY } from "./outage";

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;
const IDLE_MS = 300_000;

/** An open connection. It is not `direct` through a pooler, which may lose prepared statements. */
export type Link = { sql: Connection; key: BackendKey; direct: boolean; usedAt: number };

export type Links = {
  takeIdle(): Link | undefined;
  /** Opens one, or waits for another to be put back while opening fails. */
  acquire(deadline: number): Promise<Link>;
  /** Keeps it for the next caller, unless it has ended. */
  putBack(link: Link): void;
  drop(link: Link): void;
  dropIdle(): void;
  close(): Promise<void>;
};

export function databaseDown(cause?: unknown): ApiError {
  if (cause)
    log().warn({ code: rootCause(cause).code, reason: rootCause(cause).message }, "the database is unavailable");
  const down = unavailable("the database is unavailable");
  // Waiting will not mend this one, so a start or a command must be able to say it.
  if (rootCause(cause).message === ON_STANDBY) down.cause = cause;
  return down;
}

/** A pooler greets with another process id than Postgres reports. */
async function greet(sql: Connection): Promise<Link> {
  const rows = await sql.unsafe<{ pid: number; standby: boolean }[]>(
    "select pg_backend_pid() as pid, pg_is_in_recovery() as standby",
  );
  if (rows[0]?.standby) throw new Error(ON_STANDBY);
  return { sql, key: rows.state, direct: rows[0]?.pid === rows.state.pid, usedAt: 0 };
}

/** A pool's connections. After a failure to open one, the next try waits, and longer each time. */
export function createLinks(options?: DriverOptions): Links {
  const open = new Set<Link>();
  let idle: Link[] = [];
  let pauseMs = 0;
  let nextTryAt = 0;
  let opening = 0;

  function forget(link: Link): void {
    if (open.delete(link)) idle = idle.filter((other) => other !== link);
  }

  function drop(link: Link): void {
    forget(link);
    link.sql.sever();
  }

  async function openOne(deadline: number): Promise<Link | undefined> {
    const sql = connect(undefined, options);
    const pauseBefore = pauseMs;
    // While it is failing, one try at a time.
    nextTryAt = performance.now() + pauseMs;
    opening++;
    try {
      const link = await withDeadline(greet(sql), deadline - performance.now(), () => new Error("no answer in time"));
      void sql.gone.then(() => forget(link));
      open.add(link);
      pauseMs = 0;
      nextTryAt = 0;
      return link;
    } catch (error) {
      sql.sever();
      pauseMs = Math.min(LONGEST_PAUSE_MS, Math.max(FIRST_PAUSE_MS, pauseBefore * 2));
      nextTryAt = performance.now() + pauseMs;
      const down = databaseDown(error);
      if (open.size + opening > 1) return undefined;
      throw down;
    } finally {
      opening--;
    }
  }

  const sweep = setInterval(() => {
    for (const link of idle) if (performance.now() - link.usedAt > IDLE_MS) drop(link);
  }, 30_000).unref();

  let closed = false;
  return {
    takeIdle: () => idle.pop(),
    async acquire(deadline) {
      while (!closed && performance.now() < deadline) {
        const link = idle.pop() ?? (performance.now() >= nextTryAt ? await openOne(deadline) : undefined);
        if (link) return link;
        // A pooler that is full refuses more connections, while those that it gave still work.
        if (open.size + opening === 0) break;
        await sleep(10);
      }
      throw databaseDown();
    },
    putBack(link) {
      link.usedAt = performance.now();
      if (open.has(link)) idle.push(link);
    },
    drop,
    dropIdle() {
      for (const link of idle) drop(link);
    },
    async close() {
      closed = true;
      clearInterval(sweep);
      await Promise.all([...open].map(({ sql }) => Promise.race([sql.end({ timeout: 2 }), sql.gone])));
    },
  };
}

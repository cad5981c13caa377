import { setTimeout as sleep } from "node:timers/promises";
import { withDeadline } from "@/lib/base/deadline";
import { type ApiError, unavailable } from "@/lib/base/errors";
import { log, rootCause } from "@/lib/base/log";
import { type BackendKey, type Connection, connect, type DriverOptions } from "./connection";
import { ON_STANDBY } from "./outage";

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 1000;
const IDLE_MS = 300_000;

/** An open connection of a pool. */
export type Link = {
  sql: Connection;
  key: BackendKey;
  /** False through a pooler, which may lose prepared statements. */
  direct: boolean;
  usedAt: number;
};

export type Links = {
  takeIdle(): Link | undefined;
  /** Opens a connection. While opening fails, it waits for one of those in use to be put back. */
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
  // Waiting will not mend a standby, so the cause is kept for the server's start or a command to report.
  if (rootCause(cause).message === ON_STANDBY) down.cause = cause;
  return down;
}

/** Refuses a standby, and detects a pooler: the process id that a pooler gives a connection is not Postgres's own. */
async function inspect(sql: Connection): Promise<Link> {
  const rows = await sql.unsafe<{ pid: number; standby: boolean }[]>(
    "select pg_backend_pid() as pid, pg_is_in_recovery() as standby",
  );
  const [server] = rows;
  if (server?.standby) throw new Error(ON_STANDBY);
  return { sql, key: rows.state, direct: server?.pid === rows.state.pid, usedAt: 0 };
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

  /** If it fails while other connections are open or opening, it returns undefined, since one of those may do. */
  async function openOne(deadline: number): Promise<Link | undefined> {
    const sql = connect(undefined, options);
    const pauseBefore = pauseMs;
    // While opening fails, the pause keeps other callers from trying at the same time.
    nextTryAt = performance.now() + pauseMs;
    opening++;
    try {
      const link = await withDeadline(inspect(sql), deadline - performance.now(), () => new Error("no answer in time"));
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
        let link = idle.pop();
        if (!link && performance.now() >= nextTryAt) link = await openOne(deadline);
        if (link) return link;
        // A full pooler refuses new connections while the open ones still work. So keep waiting as long as there are any.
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

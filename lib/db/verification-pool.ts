import type { Sql } from "postgres";
import { settings } from "@/lib/settings";
import { shared } from "@/lib/shared";
import { createPool, type Pool } from "./pool";

/** Verification has its own connections, so that a slow dashboard query never delays an API call. */
export const verificationPool: () => Pool = shared("verification-pool", () =>
  // It opens no transactions, so it may prepare; `verificationQuery` decides whether it does.
  createPool(4, { prepare: true, fetch_types: false }),
);

const canPrepare = new WeakMap<Sql, boolean>();

/** A pooler, which may lose prepared statements, greets with another process id than Postgres reports. */
async function detectPrepare(sql: Sql): Promise<boolean> {
  const rows = await sql.unsafe<{ pid: number }[]>("select pg_backend_pid() as pid");
  const prepare = settings().DATABASE_PREPARE && rows[0]?.pid === rows.state.pid;
  canPrepare.set(sql, prepare);
  return prepare;
}

/** Runs one statement of the verification path, and returns its rows as arrays. */
export function verificationQuery<Row extends unknown[]>(
  text: string,
  values: string[],
  timeoutMs: number,
): Promise<Row[]> {
  return verificationPool().run(timeoutMs, async (sql) => {
    const prepare = canPrepare.get(sql) ?? (await detectPrepare(sql));
    return (await sql.unsafe(text, values, { prepare }).values()) as unknown as Row[];
  });
}

import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { createPool, type Pool } from "@/lib/db/pool";

/** Verification has its own connections, so that a slow dashboard query never delays an API call. */
export const verificationPool: () => Pool = perThread("verification-pool", () =>
  // Other pools never prepare statements, because a pooler could lose a prepared COMMIT (see `connect` in
  // lib/db/connection.ts). This pool opens no transactions, so it may.
  createPool(3, { prepare: true, fetch_types: false }),
);

/** Runs one statement of the verification path, and returns its rows as arrays. */
export function verificationQuery<Row extends unknown[]>(
  text: string,
  values: string[],
  timeoutMs: number,
): Promise<Row[]> {
  return verificationPool().run(timeoutMs, (sql, direct) => {
    // Behind a pooler, the next statement may reach a connection that has not prepared it. So only a direct one prepares.
    const prepare = direct && settings().DATABASE_PREPARE;
    return sql.unsafe(text, values, { prepare }).values() as unknown as PromiseLike<Row[]>;
  });
}

import { shared } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { createPool, type Pool } from "@/lib/db/pool";

/** Verification has its own connections, so that a slow dashboard query never delays an API call. */
export const verificationPool: () => Pool = shared("verification-pool", () =>
  // Preparing is unsafe only for a transaction's COMMIT, and this pool opens no transactions.
  createPool(3, { prepare: true, fetch_types: false }),
);

/** Runs one statement of the verification path, and returns its rows as arrays. */
export function verificationQuery<Row extends unknown[]>(
  text: string,
  values: string[],
  timeoutMs: number,
): Promise<Row[]> {
  return verificationPool().run(timeoutMs, (sql, direct) => {
    // A pooler may lose a prepared statement, so only a direct connection prepares.
    const prepare = direct && settings().DATABASE_PREPARE;
    return sql.unsafe(text, values, { prepare }).values() as unknown as PromiseLike<Row[]>;
  });
}

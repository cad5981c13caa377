import postgres, { type Sql, type TransactionSql } from "postgres";
import { settings } from "@/lib/settings";

export type DriverOptions = { prepare?: boolean; fetch_types?: boolean };

type Work = (tx: TransactionSql) => unknown;

/**
 * One connection, opened at first need and again after it closes, unless it was lost in a transaction: then it is
 * ended for good. The driver would send the rest of that transaction to the socket that is gone, which throws
 * where nothing can catch it, or to the next one, outside the transaction and its role.
 *
 * Nothing is prepared by default. The driver would prepare even its COMMIT, and when a pooler loses that, the
 * driver's retry ends the aborted transaction without an error: a change would be acknowledged and lost.
 */
export function connect(url: string = settings().DATABASE_URL, options: DriverOptions = {}): Sql {
  let inTransaction = false;
  let ended: Promise<void> | undefined;
  const sql = postgres(url, {
    max: 1,
    prepare: false,
    connect_timeout: 5,
    idle_timeout: 300,
    backoff: () => 0.1,
    onnotice: () => {},
    onclose() {
      if (inTransaction) ended ??= sql.end({ timeout: 0 });
    },
    ...options,
  });

  const { begin } = sql;
  sql.begin = (async (...args: [Work] | [string, Work]): Promise<unknown> => {
    const [mode, work] = args.length === 1 ? ["", ...args] : args;
    return begin(mode, async (tx) => {
      inTransaction = true;
      try {
        return await work(tx);
      } finally {
        // The driver's own ROLLBACK comes next, and must find the connection ended.
        await ended;
      }
    }).finally(() => {
      inTransaction = false;
    });
  }) as Sql["begin"];
  return sql;
}

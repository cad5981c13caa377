import { sql } from "drizzle-orm";
import type { PgDatabase } from "drizzle-orm/pg-core";
import { drizzle, type PostgresJsQueryResultHKT } from "drizzle-orm/postgres-js";
import { timeLeft } from "@/lib/base/deadline";
import { unavailable } from "@/lib/base/errors";
import { runtime } from "@/lib/base/host";
import { perThread } from "@/lib/base/per-thread";
import { settings } from "@/lib/base/settings";
import { inTurn } from "./account-queue";
import { createPool, type Pool } from "./pool";
import { pipeline, withoutTypeLookups } from "./round-trips";

/** A connection or a transaction. */
export type Db = PgDatabase<PostgresJsQueryResultHKT>;

const TIMEOUT_MS = 4000;
/** A transaction is committed only if at least this much of its time is left. */
const COMMIT_TIME_MS = 200;

export const generalPool: () => Pool = perThread("pool", () =>
  createPool(runtime().generalConnections ?? settings().DATABASE_POOL_SIZE),
);

/** Runs as the tables' owner, whom RLS does not bind. Inside `work` use its `db`: a nested `query` can starve the pool. */
export function query<T>(work: (db: Db) => PromiseLike<T>, timeoutMs: number = TIMEOUT_MS): Promise<T> {
  return generalPool().run(
    timeLeft(timeoutMs),
    async (client) => await work(drizzle({ client: withoutTypeLookups(client), casing: "snake_case" })),
  );
}

/** As `query`, in one transaction. Postgres ends it if this process stalls, so that its locks are freed. */
export function transaction<T>(work: (tx: Db) => PromiseLike<T>, timeoutMs: number = TIMEOUT_MS): Promise<T> {
  const limit = String(timeoutMs);
  const setTimeouts = sql`select
    set_config('statement_timeout', ${limit}, true),
    set_config('idle_in_transaction_session_timeout', ${limit}, true)`;
  const commitDeadline = performance.now() + timeLeft(timeoutMs) - COMMIT_TIME_MS;
  return query(
    (db) =>
      db.transaction(async (tx) => {
        const [, result] = await pipeline(
          () => tx.execute(setTimeouts),
          () => work(tx),
        );
        // The caller has been told 503, or is about to be. A rotation that committed now would lose its new key.
        if (performance.now() > commitDeadline) throw unavailable("the database did not answer in time");
        return result;
      }),
    timeoutMs,
  );
}

/** Whose rows to work on. With `memberId`, the account is a team, and the work has only that member's rights. */
export type Tenant = string | { accountId: string; memberId?: string };

function accountIdOf(tenant: Tenant): string {
  return typeof tenant === "string" ? tenant : tenant.accountId;
}

/** Runs `work` inside `tx` as Supabase's `authenticated` role, under RLS. The role holds until `leaveRls`, or the end of `tx`. */
export async function underRls<T>(tx: Db, tenant: Tenant, work: () => PromiseLike<T>): Promise<T> {
  const accountId = accountIdOf(tenant);
  const memberId = typeof tenant === "string" ? undefined : tenant.memberId;
  const sub = memberId ?? accountId;
  // Supabase's auth.uid() reads either setting; the embedded one reads only the first.
  const enterRls = sql`select
    set_config('request.jwt.claim.sub', ${sub}, true),
    set_config('request.jwt.claims', ${JSON.stringify({ sub, role: "authenticated" })}, true),
    set_config('keyward.team_id', ${memberId ? accountId : ""}, true),
    set_config('role', 'authenticated', true)`;
  const [, result] = await pipeline(() => tx.execute(enterRls), work);
  return result;
}

export async function leaveRls(tx: Db): Promise<void> {
  await tx.execute(sql`set local role none`);
}

/** A transaction on one account's behalf. It waits in `queue`, named for the account, before it takes a connection. */
export function accountTransaction<T>(queue: string, work: (tx: Db) => PromiseLike<T>): Promise<T> {
  return inTurn(queue, () => transaction(work));
}

/** A transaction that sees only this account's rows. */
export function asAccount<T>(tenant: Tenant, work: (tx: Db) => PromiseLike<T>): Promise<T> {
  return accountTransaction(accountIdOf(tenant), (tx) => underRls(tx, tenant, () => work(tx)));
}

/** The row of a statement that always returns one. */
export function onlyRow<T>(rows: readonly T[]): T {
  const [row] = rows;
  if (row === undefined) throw new Error("the statement returned no row");
  return row;
}

import { and, eq, type SQL, sql } from "drizzle-orm";
import { type Db, query } from "@/lib/db/client";
import { type Account, effectiveLimits, effectiveLimitsJoin } from "@/lib/verification/account";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";

export type { Account };

/** A query that selects these must join `effectiveLimitsJoin` and `authUsers`. */
export const accountColumns = {
  id: accounts.id,
  email: authUsers.email,
  name: accounts.name,
  externalId: accounts.externalId,
  isAdmin: accounts.isAdmin,
  metadata: accounts.metadata,
  refillDay: accounts.refillDay,
  ...effectiveLimits,
  credits: sql<number | null>`(select credits::float8 from keyward.counters where id = accounts.id::text)`,
  blocked: sql<boolean>`keyward.is_blocked(${accounts.suspended}, ${authUsers.bannedUntil}, ${authUsers.deletedAt})`,
};

export async function selectAccount(db: Db, where: SQL | undefined): Promise<Account | undefined> {
  const rows = await db
    .select(accountColumns)
    .from(accounts)
    .crossJoin(effectiveLimitsJoin)
    .leftJoin(authUsers, eq(authUsers.id, accounts.userId))
    .where(where);
  return rows[0];
}

/** Gives the Supabase users that match `where` an account, unless they have one. */
export async function adoptUsers(db: Db, where: SQL): Promise<void> {
  await db.execute(sql`
    insert into ${accounts} (id, kind, user_id) select id, 'supabase', id from ${authUsers} where ${where} on conflict do nothing`);
}

function findOrAdd(where: SQL | undefined, add: (db: Db) => PromiseLike<unknown>): Promise<Account | undefined> {
  return query(async (db) => {
    const known = await selectAccount(db, where);
    if (known) return known;
    await add(db);
    return selectAccount(db, where);
  });
}

/** A Supabase user's account. It is made when it is first asked for, so that a sign-up needs no trigger. */
export function accountOfUser(userId: string): Promise<Account | undefined> {
  return findOrAdd(eq(accounts.id, userId), (db) => adoptUsers(db, eq(authUsers.id, userId)));
}

/** A condition on `auth.users`. SSO lets several users have one email. */
export function hasEmail(email: string): SQL {
  return sql`id = any ((select keyward.users_of_email(${email.trim().toLowerCase()}))::uuid[])`;
}

export async function usersOfEmail(email: string): Promise<string[]> {
  const users = await query((db) => db.select({ id: authUsers.id }).from(authUsers).where(hasEmail(email)));
  return users.map(({ id }) => id);
}

function isSubject(kind: "clerk" | "wallet", subject: string): SQL | undefined {
  return and(eq(accounts.kind, kind), eq(accounts.subject, subject));
}

export function findSubject(kind: "clerk" | "wallet", subject: string): Promise<Account | undefined> {
  return query((db) => selectAccount(db, isSubject(kind, subject)));
}

/** The account of a Clerk subject or a wallet, made when it is first asked for. It is never merged with another. */
export function accountOfSubject(
  kind: "clerk" | "wallet",
  subject: string,
  name: string,
): Promise<Account | undefined> {
  return findOrAdd(isSubject(kind, subject), (db) =>
    db.insert(accounts).values({ kind, subject, name }).onConflictDoNothing(),
  );
}

export function accountLabel(account: Pick<Account, "id" | "email" | "name">): string {
  return account.email || account.name || account.id;
}

// Auth's API cannot read a mailed link without spending it, end a link, or remove a password. This file does those
// things directly in Auth's tables.

import { type SQL, sql } from "drizzle-orm";
import { log } from "@/lib/base/log";
import { type Db, onlyRow, query } from "@/lib/db/client";

export type MailLinkType = "signup" | "recovery" | "email_change";
export type MailLink = { type: MailLinkType; tokenHash: string };

/** The user whom a link was sent for. `newEmail` is the address that they have asked for, if any. */
export type LinkOwner = { id: string; email: string; newEmail: string | null; passwordHash: string };

/** The columns of `auth.users` that hold each type of link. Hosted Auth uses the same names in `auth.one_time_tokens`. */
const COLUMNS: Record<MailLinkType, { tokens: string[]; sentAt: string }> = {
  signup: { tokens: ["confirmation_token"], sentAt: "confirmation_sent_at" },
  recovery: { tokens: ["recovery_token"], sentAt: "recovery_sent_at" },
  email_change: { tokens: ["email_change_token_new", "email_change_token_current"], sentAt: "email_change_sent_at" },
};

/**
 * Which Auth this is, and what the database's role may do in its tables. Only hosted Auth has `auth.one_time_tokens`. A
 * project's `postgres` role may do everything here, but a narrower role may not.
 */
export type AuthTables = { isHosted: boolean; mayReadTokens: boolean; mayWrite: boolean };

export async function describeAuthTables(db: Db): Promise<AuthTables> {
  return onlyRow(
    await db.execute<AuthTables>(sql`
      select tokens is not null as "isHosted",
        coalesce(has_table_privilege(tokens, 'select'), true) as "mayReadTokens",
        has_table_privilege('auth.users', 'update') and coalesce(has_table_privilege(tokens, 'delete'), true) as "mayWrite"
      from to_regclass('auth.one_time_tokens') tokens`),
  );
}

function holdsLink({ type, tokenHash }: MailLink, { isHosted }: AuthTables): SQL {
  const { tokens, sentAt } = COLUMNS[type];
  // A hosted project chooses how long its links last, so their expiry is left for its Auth to check.
  if (isHosted)
    return sql`id in (select user_id from auth.one_time_tokens where token_hash = ${tokenHash} and token_type::text in ${tokens})`;
  // The test of the length lets Postgres use embedded Auth's partial indexes.
  const matches = tokens.map((name) => sql`(${sql.raw(name)} = ${tokenHash} and length(${sql.raw(name)}) > 6)`);
  return sql`(${sql.join(matches, sql` or `)}) and ${sql.raw(sentAt)} > now() - interval '1 hour'`;
}

export function isWellFormedToken(token: string): boolean {
  return /^[\w-]{1,200}$/.test(token);
}

/**
 * Finds the user whom a link was sent for, without spending it. Returns null for a link that is spent, replaced or
 * unknown, and undefined if the database's role may not look. `knownTables` saves a query.
 */
export async function findLinkOwner(link: MailLink, knownTables?: AuthTables): Promise<LinkOwner | null | undefined> {
  if (!isWellFormedToken(link.tokenHash)) return null;
  return query(async (db) => {
    const tables = knownTables ?? (await describeAuthTables(db));
    if (!tables.mayReadTokens) return undefined;
    const [owner] = await db.execute<LinkOwner>(sql`
      select id, email, nullif(email_change, '') as "newEmail", coalesce(encrypted_password, '') as "passwordHash"
      from auth.users where ${holdsLink(link, tables)}`);
    return owner ?? null;
  });
}

/** Runs `work` and returns true. If the role may not write to Auth's tables, it changes nothing and returns false. */
function write(work: (db: Db, tables: AuthTables) => PromiseLike<unknown>): Promise<boolean> {
  return query(async (db) => {
    const tables = await describeAuthTables(db);
    if (tables.mayWrite) await work(db, tables);
    else log().warn("DATABASE_URL's role may not write to Auth's tables, so it cannot end links; run `keyward doctor`");
    return tables.mayWrite;
  });
}

/** Ends a user's links of these types. The tokens are set to empty texts, since hosted Auth fails on a null one. */
export function endMailLinks(userId: string, types: MailLinkType[]): Promise<boolean> {
  const tokens = types.flatMap((type) => COLUMNS[type].tokens);
  const changes = tokens.map((name) => `${name} = ''`);
  if (types.includes("email_change")) changes.push("email_change = ''", "email_change_confirm_status = 0");
  return write(async (db, { isHosted }) => {
    if (isHosted)
      await db.execute(
        sql`delete from auth.one_time_tokens where user_id = ${userId} and token_type::text in ${tokens}`,
      );
    await db.execute(sql`update auth.users set ${sql.raw(changes.join(", "))} where id = ${userId}`);
  });
}

/** Removes the password of the users that match `where`. Whoever reads their mail can then choose one. */
export async function forgetPassword(where: SQL): Promise<void> {
  await write((db) => db.execute(sql`update auth.users set encrypted_password = '' where ${where}`));
}

/** A condition on `auth.users`: the user has confirmed neither an email nor a phone number. */
export const isUnconfirmed: SQL = sql`confirmed_at is null`;

export async function passwordHashOf(userId: string): Promise<string> {
  const [user] = await query((db) =>
    db.execute<{ hash: string | null }>(sql`select encrypted_password as hash from auth.users where id = ${userId}`),
  );
  return user?.hash ?? "";
}

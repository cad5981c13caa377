import { and, desc, eq, lt, sql } from "drizzle-orm";
import { z } from "zod";
import type { Actor } from "@/lib/audit/actor";
import { writeAudit } from "@/lib/audit/write";
import { fieldError } from "@/lib/base/errors";
import { accountTransaction, type Db, onlyRow, query } from "@/lib/db/client";
import { type Page, toPage } from "@/lib/db/paging";
import { lineOfText, pageSize, serialCursor } from "@/lib/http/input";
import { lockAccount } from "@/lib/keys/change";
import { MAX_UNITS } from "@/lib/policy/schemas";
import { creditEntries } from "@/supabase/schema/billing";
import { counters } from "@/supabase/schema/keys";

/** Well within what a JavaScript number holds exactly. */
const MAX_BALANCE = 1000 * MAX_UNITS;

export const grantSchema = z
  .strictObject({
    amount: z
      .int("must be a whole number")
      .min(-MAX_UNITS)
      .max(MAX_UNITS)
      .refine((amount) => amount !== 0, "must not be 0")
      .describe("A negative one takes back."),
    reference: lineOfText(255).min(1, "must not be empty").describe("Such as a payment's id. It applies once."),
    note: lineOfText(500).nullish().describe("Only admins see it."),
  })
  .meta({ id: "Grant" });

export const balanceSchema = z.object({ balance: z.int() });

export const creditEntrySchema = z
  .object({
    id: z.string(),
    amount: z.int(),
    balance: z.int().describe("What this entry left."),
    reference: z.string(),
    note: z.string().nullable(),
    createdAt: z.iso.datetime(),
  })
  .meta({ id: "CreditEntry" });

export const creditQuerySchema = z.object({ limit: pageSize(100), cursor: serialCursor.optional() });

export type CreditEntry = z.output<typeof creditEntrySchema>;

async function balanceOf(db: Db, accountId: string): Promise<number | null> {
  const [counter] = await db.select({ credits: counters.credits }).from(counters).where(eq(counters.id, accountId));
  return counter?.credits ?? null;
}

async function selectGrant(db: Db, accountId: string, reference: string): Promise<{ amount: number } | undefined> {
  const [grant] = await db
    .select({ amount: creditEntries.amount })
    .from(creditEntries)
    .where(and(eq(creditEntries.accountId, accountId), eq(creditEntries.reference, reference)));
  return grant;
}

/** The amount that the account was granted under `reference`. Null if it has had no such grant. */
export async function grantedAmount(accountId: string, reference: string): Promise<number | null> {
  const grant = await query((db) => selectGrant(db, accountId, reference));
  return grant?.amount ?? null;
}

/** Adds to the credits of the account that `admin` acts on. Repeating an earlier grant's reference changes nothing. */
export function grantCredits(
  admin: Actor,
  { amount, reference, note }: z.output<typeof grantSchema>,
): Promise<{ balance: number; isNew: boolean }> {
  const { accountId } = admin;
  return accountTransaction(`${accountId} billing`, async (tx) => {
    await lockAccount(tx, accountId);
    const earlier = await selectGrant(tx, accountId, reference);
    if (earlier && earlier.amount !== amount)
      throw fieldError(
        "conflict",
        "reference",
        `was already used for an amount of ${earlier.amount}`,
        "reference_taken",
      );
    if (earlier) return { balance: (await balanceOf(tx, accountId)) ?? 0, isNew: false };
    const details = { amount: Math.abs(amount) };
    await writeAudit(tx, admin, [{ type: amount > 0 ? "credits.added" : "credits.removed", details }]);
    // This comes last, since it locks the account's counter, and the account's requests then wait until the commit.
    const entry = { accountId, amount, reference, note, balance: sql`keyward.add_credits(${accountId}, ${amount})` };
    const { balance } = onlyRow(await tx.insert(creditEntries).values(entry).returning());
    if (Math.abs(balance) > MAX_BALANCE)
      throw fieldError("invalid_body", "amount", `would take the balance past ${MAX_BALANCE}`);
    return { balance, isNew: true };
  });
}

/** An account's balance, and one page of its ledger, newest first. */
export function listCredits(
  accountId: string,
  { limit, cursor }: z.output<typeof creditQuerySchema>,
): Promise<Page<CreditEntry> & { balance: number | null }> {
  return query(async (db) => {
    const rows = await db
      .select()
      .from(creditEntries)
      .where(and(eq(creditEntries.accountId, accountId), cursor ? lt(creditEntries.id, Number(cursor)) : undefined))
      .orderBy(desc(creditEntries.id))
      .limit(limit + 1);
    const entries = rows.map((row) =>
      creditEntrySchema.parse({ ...row, id: String(row.id), createdAt: row.createdAt.toISOString() }),
    );
    return { ...toPage(entries, limit), balance: await balanceOf(db, accountId) };
  });
}

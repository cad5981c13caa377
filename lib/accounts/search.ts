import { and, eq, inArray, type SQL, sql } from "drizzle-orm";
import { z } from "zod";
import { query } from "@/lib/db/client";
import { containsText, type Page, toPage } from "@/lib/db/paging";
import { lineOfText, pageSize } from "@/lib/http/input";
import { planIdSchema } from "@/lib/policy/schemas";
import { authUsers } from "@/supabase/auth-users";
import { accounts } from "@/supabase/schema/accounts";
import { adoptUsers, hasEmail } from "./account";
import { type AccountView, selectAccountViews, unitsThisMonth } from "./view";

export const accountQuerySchema = z
  .object({
    q: lineOfText(254).optional().describe("Part of an email, name, id or external id."),
    externalId: lineOfText(255).optional().describe("An exact external id."),
    plan: planIdSchema.optional(),
    sort: z
      .enum(["id", "name", "plan", "usage", "newest"])
      .default("id")
      .describe("`usage` is this UTC month's units, largest first."),
    limit: pageSize(50),
    cursor: z.guid("must be the nextCursor of an earlier page").optional(),
  })
  .meta({ id: "AccountQuery" });

export type AccountQuery = z.output<typeof accountQuerySchema>;

/** Every sort key is ascending and never null, so that one comparison finds the rows after a cursor. */
function sortKey(sort: AccountQuery["sort"]): SQL {
  return {
    id: sql`${accounts.id}`,
    name: sql`lower(coalesce(${authUsers.email}, ${accounts.name}, ''))`,
    plan: sql`coalesce(${accounts.planId}, '')`,
    usage: sql`-${unitsThisMonth()}`,
    newest: sql`-date_part('epoch', ${accounts.createdAt})`,
  }[sort];
}

export function searchAccounts(
  { q, externalId, plan, sort, limit, cursor }: AccountQuery,
  { withAdmins = true }: { withAdmins?: boolean } = {},
): Promise<Page<AccountView>> {
  const text = sql`concat_ws(' ', ${authUsers.email}, ${accounts.name}, ${accounts.externalId}, ${accounts.id})`;
  const key = sortKey(sort);
  const all = sql`${accounts} left join ${authUsers} on ${authUsers.id} = ${accounts.userId}`;
  const keyOfCursor = sort === "id" ? cursor : sql`(select ${key} from ${all} where ${accounts.id} = ${cursor})`;
  const where = and(
    withAdmins ? sql`true` : eq(accounts.isAdmin, false),
    containsText(text, q),
    externalId ? eq(accounts.externalId, externalId) : undefined,
    plan ? eq(accounts.planId, plan) : undefined,
    cursor ? sql`(${key}, ${accounts.id}) > (${keyOfCursor}, ${cursor})` : undefined,
  );
  return query(async (db) => {
    // A Supabase user who has never called Keyward gets an account here, so that an admin can find it and set its plan.
    if (q?.includes("@")) await adoptUsers(db, hasEmail(q));
    const rows = await db.execute<{ id: string }>(
      sql`select ${accounts.id} from ${all} where ${where} order by ${key}, ${accounts.id} limit ${limit + 1}`,
    );
    const { items, nextCursor } = toPage([...rows], limit);
    const ids = items.map(({ id }) => id);
    return { items: await selectAccountViews(db, ids), nextCursor };
  });
}

/** Those of `ids` that have not been deleted. */
export async function existingAccounts(ids: string[]): Promise<Set<string>> {
  const rows = await query((db) => db.select({ id: accounts.id }).from(accounts).where(inArray(accounts.id, ids)));
  return new Set(rows.map(({ id }) => id));
}

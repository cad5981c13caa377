import { and, eq, isNull, type SQL, sql } from "drizzle-orm";
import { query, transaction } from "@/lib/db/client";
import { oauthRecords } from "@/supabase/schema/oauth";
import { endGrant } from "./grants";
import { idHash } from "./records";

/**
 * A refresh token still works for this long after its first use. An app's windows share one token, and may all refresh
 * at the same moment.
 */
const REFRESH_GRACE_SECONDS = 30;

/** Whether presenting this record again is reuse, which ends its grant. */
export function isUsedUp(model: string): SQL<boolean | null> {
  return model === "RefreshToken"
    ? sql`${oauthRecords.consumedAt} < now() - make_interval(secs => ${REFRESH_GRACE_SECONDS})`
    : sql`${oauthRecords.consumedAt} is not null`;
}

function isRecord(model: string, id: string): SQL | undefined {
  return and(eq(oauthRecords.model, model), eq(oauthRecords.idHash, idHash(id)));
}

/**
 * Returns whether this use is the first. It takes a transaction, so that it cannot commit after its request got a 503.
 */
async function markUsed(model: string, id: string): Promise<boolean> {
  const unused = and(isRecord(model, id), isNull(oauthRecords.consumedAt));
  const marked = await transaction((tx) =>
    tx.update(oauthRecords).set({ consumedAt: sql`now()` }).where(unused).returning({ model: oauthRecords.model }),
  );
  return marked.length > 0;
}

/** Starts the token's grace period. A later use does not prolong it. */
export async function spendRefreshToken(token: string): Promise<void> {
  await markUsed("RefreshToken", token);
}

/** Returns false if a racing request spent the code first. That counts as reuse, so the grant is ended. */
export async function spendCode(code: string): Promise<boolean> {
  if (await markUsed("AuthorizationCode", code)) return true;
  const [record] = await query((db) => db.select().from(oauthRecords).where(isRecord("AuthorizationCode", code)));
  if (record?.grantId) await endGrant(record.grantId);
  return false;
}

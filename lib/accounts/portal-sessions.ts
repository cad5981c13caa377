import { and, eq, sql } from "drizzle-orm";
import type { Db } from "@/lib/db/client";
import { portalSessions } from "@/supabase/schema/portal";

/** Ends an account's portal links and sessions. Their rows stay, to lead their holders back. */
export async function endPortalSessions(db: Db, accountId: string): Promise<void> {
  await db
    .update(portalSessions)
    .set({ expiresAt: sql`now() - interval '1 second'` })
    .where(and(eq(portalSessions.accountId, accountId), sql`expires_at > now()`));
}

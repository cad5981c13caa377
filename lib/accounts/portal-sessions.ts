import { and, eq, sql } from "drizzle-orm";
import type { Db } from "@/lib/db/client";
import { portalSessions } from "@/supabase/schema/portal";

/** The update that ends a session. Its row is kept, so that its link and cookie can still lead back to `returnUrl`. */
export const ENDED = { expiresAt: sql`now() - interval '1 second'` };

/** Ends an account's portal links and sessions. */
export async function endPortalSessions(db: Db, accountId: string): Promise<void> {
  await db
    .update(portalSessions)
    .set(ENDED)
    .where(and(eq(portalSessions.accountId, accountId), sql`expires_at > now()`));
}

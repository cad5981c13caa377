// Auth stores the link to a new email only after its mail has gone, which can take seconds. Ending links in Auth's tables
// meanwhile would miss it, and a thief's request would outlive the owner's reset. So a request is noted before Auth is
// asked, and granted afterwards only if nothing has ended it. Its link works only if it was granted.

import { randomUUID } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { emailRequests } from "@/supabase/schema/email-requests";

/** Returns the function to call once Auth has sent the mail. That returns false if the request was ended meanwhile. */
export async function beginEmailRequest(accountId: string, email: string): Promise<() => Promise<boolean>> {
  const attempt = { attemptId: randomUUID(), isGranted: false, createdAt: sql`now()` };
  await query((db) =>
    db
      .insert(emailRequests)
      .values({ accountId, email, ...attempt })
      .onConflictDoUpdate({ target: [emailRequests.accountId, emailRequests.email], set: attempt }),
  );
  const isThis = and(eq(emailRequests.accountId, accountId), eq(emailRequests.attemptId, attempt.attemptId));
  return async () =>
    (await query((db) => db.update(emailRequests).set({ isGranted: true }).where(isThis).returning())).length > 0;
}

export async function endEmailRequests(accountId: string): Promise<void> {
  await query((db) =>
    db.update(emailRequests).set({ attemptId: null, isGranted: false }).where(eq(emailRequests.accountId, accountId)),
  );
}

/** False for a request that is unknown here, such as one made in the operator's own app. */
export async function isEmailRequestRefused(accountId: string, email: string): Promise<boolean> {
  const isThis = and(eq(emailRequests.accountId, accountId), eq(emailRequests.email, email));
  const [request] = await query((db) => db.select().from(emailRequests).where(isThis));
  return request?.isGranted === false;
}

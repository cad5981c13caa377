// Requests to change a user's email.
//
// Auth stores the link to a new email only after it has sent the mail, which can take seconds. A password reset in
// those seconds would find no link to end, and a thief's request would outlive it. So Keyward records each request
// before it asks Auth, and marks it as granted afterwards, unless something has ended it meanwhile. Only the link of a
// granted request works.

import { randomUUID } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { emailRequests } from "@/supabase/schema/email-requests";

/**
 * Records a request. Once Auth has sent the mail, call the returned function to grant it. That function returns false
 * if the request was ended meanwhile.
 */
export async function beginEmailRequest(accountId: string, email: string): Promise<() => Promise<boolean>> {
  const attempt = { attemptId: randomUUID(), isGranted: false, createdAt: sql`now()` };
  await query((db) =>
    db
      .insert(emailRequests)
      .values({ accountId, email, ...attempt })
      .onConflictDoUpdate({ target: [emailRequests.accountId, emailRequests.email], set: attempt }),
  );
  const isThisRequest = and(eq(emailRequests.accountId, accountId), eq(emailRequests.attemptId, attempt.attemptId));
  return async () => {
    const granted = await query((db) =>
      db.update(emailRequests).set({ isGranted: true }).where(isThisRequest).returning(),
    );
    return granted.length > 0;
  };
}

export async function endEmailRequests(accountId: string): Promise<void> {
  await query((db) =>
    db.update(emailRequests).set({ attemptId: null, isGranted: false }).where(eq(emailRequests.accountId, accountId)),
  );
}

/**
 * Whether the request was recorded but is not granted. One that was made elsewhere, as in the operator's own app, is
 * not refused.
 */
export async function isEmailRequestRefused(accountId: string, email: string): Promise<boolean> {
  const isThisRequest = and(eq(emailRequests.accountId, accountId), eq(emailRequests.email, email));
  const [request] = await query((db) => db.select().from(emailRequests).where(isThisRequest));
  return request?.isGranted === false;
}

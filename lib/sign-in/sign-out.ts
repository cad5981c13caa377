import { endPortalSessions } from "@/lib/accounts/portal-sessions";
import { endPortalSession } from "@/lib/auth/portal-session";
import { endSupabaseSession, sessionAccessToken } from "@/lib/auth/supabase";
import { callAuthOrThrow } from "@/lib/auth/supabase-client";
import { endWalletSession, endWalletSessions } from "@/lib/auth/wallet-session";
import { query } from "@/lib/db/client";
import type { Exchange } from "@/lib/http/exchange";
import { requireOwnOrigin } from "@/lib/http/origin";
import { endMailLinks } from "./auth-tables";
import { endEmailRequests } from "./email-requests";

/** Ends whichever sessions the request's cookies hold. */
export async function signOut(exchange: Exchange): Promise<void> {
  requireOwnOrigin(exchange.headers);
  // After a portal session, nothing more is ended: a Supabase cookie beside it may belong to the operator's own app.
  if (await endPortalSession(exchange.cookies)) return;
  await endWalletSession(exchange.cookies);
  await endSupabaseSession(exchange);
}

/**
 * Ends every way into the account but this browser's Supabase session: other sessions of any kind, and the links that
 * would begin one or move the account to another email. SECURITY.md has the table.
 */
export async function endOtherSessions(exchange: Exchange, accountId: string): Promise<void> {
  // Sessions go first, since one that was still open could ask for a new link.
  if (await sessionAccessToken(exchange)) await callAuthOrThrow(exchange, (auth) => auth.signOut({ scope: "others" }));
  await endWalletSessions(accountId);
  await query((db) => endPortalSessions(db, accountId));
  await endEmailRequests(accountId);
  await endMailLinks(accountId, ["signup", "recovery", "email_change"]);
}

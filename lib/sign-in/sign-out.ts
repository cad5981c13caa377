import { endPortalSession } from "@/lib/auth/portal-session";
import { endSupabaseSession } from "@/lib/auth/supabase";
import { endWalletSession } from "@/lib/auth/wallet-session";
import type { Exchange } from "@/lib/http/exchange";
import { requireOwnOrigin } from "@/lib/http/origin";

/** Ends whichever sessions the request's cookies hold. */
export async function signOut(exchange: Exchange): Promise<void> {
  requireOwnOrigin(exchange.headers);
  // A Supabase session beside it may be that of the operator's own app.
  if (await endPortalSession(exchange.cookies)) return;
  await endWalletSession(exchange.cookies);
  await endSupabaseSession(exchange);
}

import type { Exchange } from "@/lib/http/exchange";
import { requireOwnOrigin } from "@/lib/http/origin";
import { endWalletSession } from "@/lib/wallet/session";
import { endSupabaseSession } from "./supabase";

/** Ends whichever sessions the request's cookies hold. */
export async function signOut(exchange: Exchange): Promise<void> {
  requireOwnOrigin(exchange.headers);
  await endWalletSession(exchange.cookies);
  await endSupabaseSession(exchange);
}

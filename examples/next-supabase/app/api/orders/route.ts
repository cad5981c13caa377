import { createClient } from "@supabase/supabase-js";
import { type GuardedKey, protect } from "keyward-client";
import { keyward } from "../../../lib/keyward";
import { SUPABASE_PUBLISHABLE_KEY, SUPABASE_URL } from "../../../lib/supabase";

async function listOrders(_request: Request, key: GuardedKey): Promise<Response> {
  const asOwner = createClient(SUPABASE_URL, SUPABASE_PUBLISHABLE_KEY, {
    accessToken: async () => key.supabaseToken ?? null,
  });
  return Response.json((await asOwner.from("orders").select("id, item").throwOnError()).data);
}

export const GET = protect(keyward, listOrders, { supabaseToken: true });

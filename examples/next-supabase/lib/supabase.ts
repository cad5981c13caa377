import { createServerClient } from "@supabase/ssr";
import type { SupabaseClient } from "@supabase/supabase-js";
import { cookies } from "next/headers";

export const { SUPABASE_URL = "", SUPABASE_PUBLISHABLE_KEY = "" } = process.env;

/** Supabase as the visitor. */
export async function supabase(): Promise<SupabaseClient> {
  const jar = await cookies();
  return createServerClient(SUPABASE_URL, SUPABASE_PUBLISHABLE_KEY, {
    cookies: {
      getAll: () => jar.getAll(),
      setAll(all) {
        try {
          for (const { name, value, options } of all) jar.set(name, value, options);
        } catch {
          // A page cannot set cookies. A real app renews them in its proxy.
        }
      },
    },
  });
}

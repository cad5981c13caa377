import { redirect } from "next/navigation";
import { keyward } from "../../lib/keyward";
import { supabase } from "../../lib/supabase";

/** The "API keys" link, and Keyward's SIGN_IN_URL. */
export async function GET(request: Request): Promise<never> {
  const { origin, search, searchParams } = new URL(request.url);
  const { user } = (await (await supabase()).auth.getUser()).data;
  if (!user) redirect(`/login?then=${encodeURIComponent(`/api-keys${search}`)}`);
  const link = { accountId: user.id, next: searchParams.get("next"), returnUrl: process.env.SITE_URL ?? origin };
  redirect((await keyward.admin.portalLink(link)).url);
}

import { supabase } from "../../lib/supabase";

export async function POST(request: Request): Promise<Response> {
  if (request.headers.get("sec-fetch-site") !== "same-origin") return new Response(null, { status: 403 });
  const { email = "", password = "", then = "/" } = Object.fromEntries(new URLSearchParams(await request.text()));
  const { error } = await (await supabase()).auth.signInWithPassword({ email, password });
  const ownPath = /^\/\w[!-~]*$/.test(then) ? then : "/";
  const location = error ? `/login?${new URLSearchParams({ then, failed: "1" })}` : ownPath;
  return new Response(null, { status: 303, headers: { location } });
}

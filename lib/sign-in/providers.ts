import type { Provider } from "@supabase/supabase-js";
import { toRefusal } from "@/lib/auth/auth-refusals";
import { callAuthOrThrow } from "@/lib/auth/supabase-client";
import { settings } from "@/lib/base/settings";
import type { Exchange } from "@/lib/http/exchange";
import { landingUrl } from "./arrival";
import { type ProjectSettings, projectSettings } from "./project-settings";

export type SocialProvider = { id: string; name: string };

/** Auth lists these among its providers, but no button can start them. WorkOS would need to be told an organisation. */
const NOT_SOCIAL = ["email", "phone", "anonymous_users", "workos"];

/** The names that are not just the id with a capital letter. */
const NAMES: Record<string, string> = {
  azure: "Microsoft",
  github: "GitHub",
  gitlab: "GitLab",
  linkedin: "LinkedIn",
  linkedin_oidc: "LinkedIn",
  slack_oidc: "Slack",
  twitter: "X",
};

function nameOf(id: string): string {
  const word = id.replace(/^custom:/, "");
  return NAMES[id] ?? word.charAt(0).toUpperCase() + word.slice(1);
}

/** The providers that Auth says are on, and those in `SIGN_IN_PROVIDERS`, since Auth does not list every kind. */
export function socialProviders({ external }: ProjectSettings): SocialProvider[] {
  const configured = settings().SIGN_IN_PROVIDERS ?? [];
  const listed = Object.keys(external)
    .filter((id) => external[id] === true && !NOT_SOCIAL.includes(id) && !configured.some((given) => given.id === id))
    .sort()
    .map((id) => ({ id, name: nameOf(id) }));
  const named = [...listed, ...configured.map(({ id, name }) => ({ id, name: name ?? nameOf(id) }))];
  // Each name appears once. If both `linkedin` and `linkedin_oidc` are on, the newer sorts last and wins.
  return [...new Map(named.map((provider) => [provider.name, provider])).values()];
}

/** Begins a sign-in with PKCE, and returns where to send the browser. */
export async function startProviderSignIn(exchange: Exchange, id: string): Promise<string> {
  if (!socialProviders(await projectSettings()).some((provider) => provider.id === id))
    throw toRefusal({ code: "provider_disabled", message: "" });
  // Microsoft gives no email unless asked, and Auth needs one.
  const options = { redirectTo: landingUrl(exchange, "provider"), scopes: id === "azure" ? "email" : undefined };
  const { data } = await callAuthOrThrow(exchange, (auth) =>
    auth.signInWithOAuth({ provider: id as Provider, options }),
  );
  return data.url;
}

// What a Supabase project's own settings mean for Keyward. No probe here signs anyone in or sends a mail.

import { randomUUID } from "node:crypto";
import { isLoopback } from "@/lib/base/ip";
import { appUrl, settings } from "@/lib/base/settings";
import { databaseTarget } from "@/lib/db/connection";
import { fetchFromAuth, readProjectSettings } from "@/lib/sign-in/project-settings";
import { socialProviders } from "@/lib/sign-in/providers";
import { signSupabaseToken } from "@/lib/verification/supabase-token";
import type { Check } from "./check";
import { checkAuthTables, checkMailTemplates, checkOldEmailIsTold } from "./mail";

const checkDatabaseUrl: Check = async () => {
  const { url, hostname, protection, ignored } = databaseTarget();
  const databaseProject =
    /^db\.(\w+)\.supabase\.co$/.exec(hostname)?.[1] ?? /\.([a-z]{20})$/.exec(new URL(url).username)?.[1];
  const authProject = /^https:\/\/(\w+)\.supabase\.co$/.exec(settings().SUPABASE_URL)?.[1];
  if (databaseProject && authProject && databaseProject !== authProject)
    throw new Error(
      `it is of project ${databaseProject}, and SUPABASE_URL of ${authProject}; take both from one project`,
    );
  const unused = ignored.length > 0 ? `; not used: ${ignored.join(", ")}` : "";
  if (protection === "verified") return `encrypted, with the server's certificate verified${unused}`;
  if (isLoopback(hostname) && protection === "none") return `on this machine${unused}`;
  const risk =
    protection === "unverified" ? "the server's certificate is not verified" : "the connection may be unencrypted";
  return {
    warn: `${risk}; use sslmode=verify-full, with the project's CA in sslrootcert or DATABASE_CA_CERT${unused}`,
  };
};

const checkSignIn: Check = async () => {
  const project = await readProjectSettings();
  const { email, phone, anonymous_users } = project.external;
  const methods = [...(email === false ? [] : ["password"]), ...socialProviders(project).map(({ name }) => name)];
  const { SIGN_UP, SIGN_IN_URL } = settings();
  if (SIGN_IN_URL && methods.length > 0)
    return `by your app at ${SIGN_IN_URL}, and for admins by ${methods.join(", ")}`;
  if (SIGN_UP !== "open" && !project.disable_signup)
    return {
      warn: `SIGN_UP is ${SIGN_UP}, but the project takes sign-ups, so anyone can still join at its Auth or by a provider`,
    };
  if (SIGN_UP === "invited")
    return { warn: "SIGN_UP is invited, but the project's sign-ups are off, so invited people cannot sign up" };
  if (methods.length === 0)
    return {
      warn: "the project has neither passwords nor a social provider on, so nobody can open the dashboard; switch one on",
    };
  const notes = [
    project.disable_signup && "sign-ups are off",
    anonymous_users === true && "anonymous visitors do not count as users",
  ];
  const found = [`by ${methods.join(", ")}`, ...notes.filter(Boolean)].join("; ");
  const unsupported = [phone === true && "a phone number", project.saml_enabled && "SSO"].filter(Boolean).join(" or ");
  if (!unsupported) return found;
  return {
    warn: `${found}; users who have only ${unsupported} need a portal link to open the dashboard, though their access tokens work on the API`,
  };
};

/**
 * Opens an invalid link. Auth redirects it to the requested URL if the project allows that URL, and otherwise to the
 * project's site URL.
 */
const checkRedirect: Check = async () => {
  const landing = `${appUrl()}/auth/confirm`;
  const query = new URLSearchParams({
    type: "recovery",
    token: "pkce_unknown",
    redirect_to: `${landing}?type=recovery`,
  });
  const location = (await fetchFromAuth(`/verify?${query}`)).headers.get("location");
  if (location === null) return { warn: `could not be tried; the project must allow ${landing}**` };
  if (location.startsWith(landing)) return `${landing} is allowed`;
  throw new Error(
    `mail links and social sign-ins would end at ${URL.parse(location)?.origin}; add ${landing}** under Authentication > URL Configuration > Redirect URLs`,
  );
};

const checkCaptcha: Check = async () => {
  const { CAPTCHA_SITE_KEY, SUPABASE_SECRET_KEY } = settings();
  const answer = await fetchFromAuth("/token?grant_type=password", { method: "POST", body: "{}" });
  if (answer.status === 429 || answer.status >= 500)
    return { warn: `could not be tried: Auth answered ${answer.status}` };
  const isOn = (await answer.text()).includes("captcha_failed");
  if (!isOn && CAPTCHA_SITE_KEY)
    return {
      warn: "CAPTCHA_SITE_KEY is set, but the project checks no token; switch its CAPTCHA on under Authentication > Attack Protection",
    };
  if (!isOn) return "off";
  if (CAPTCHA_SITE_KEY) return "on the forms, and checked by Auth";
  if (SUPABASE_SECRET_KEY)
    return { warn: "the project has one, which SUPABASE_SECRET_KEY skips; set CAPTCHA_SITE_KEY to its site key" };
  throw new Error("the project wants one, so no password works; set CAPTCHA_SITE_KEY to its site key");
};

const checkSecretKey: Check = async () => {
  const { SUPABASE_SECRET_KEY: key, SUPABASE_URL } = settings();
  const advice =
    "set SUPABASE_SECRET_KEY to an sb_secret_ key, and switch on IP address forwarding under Authentication > Rate Limits";
  if (!key)
    return isLoopback(new URL(SUPABASE_URL).hostname)
      ? "none is set"
      : { warn: `all users share one of Auth's throttles; ${advice}` };
  const { ok, status } = await fetchFromAuth("/settings", {}, key);
  if (!ok) throw new Error(`Auth answered ${status} to SUPABASE_SECRET_KEY; copy it again from the project's API keys`);
  if (!key.startsWith("sb_secret_"))
    return { warn: `Auth takes no IP address from a legacy key, so all users share one throttle; ${advice}` };
  return "accepted; Auth throttles by each user's IP address if forwarding is on under Authentication > Rate Limits";
};

/**
 * Sends Auth a token for a user who does not exist. Auth refuses it either way, but says that the user or session was
 * not found only if it accepted the signature.
 */
const checkSigningKey: Check = async () => {
  const { SUPABASE_SIGNING_KEY: signing, SUPABASE_PUBLISHABLE_KEY: apikey } = settings();
  if (!signing) return "none is set, so keys get no Supabase tokens";
  const token = await signSupabaseToken(randomUUID(), { keyId: null, scopes: [], createdBy: null });
  const answer = await (await fetchFromAuth("/user", { headers: { apikey, authorization: `Bearer ${token}` } })).text();
  if (/(user|session)_not_found/.test(answer)) return `the project accepts its ${signing.alg} signature`;
  throw new Error(
    "the project does not accept tokens signed with SUPABASE_SIGNING_KEY; give its JWT secret, or an ES256 key that it has imported and uses",
  );
};

export const PROJECT_CHECKS: Record<string, Check> = {
  "Database URL": checkDatabaseUrl,
  "Sign-in": checkSignIn,
  Redirect: checkRedirect,
  "Auth's tables": checkAuthTables,
  "Mail templates": checkMailTemplates,
  "Old email": checkOldEmailIsTold,
  CAPTCHA: checkCaptcha,
  "Secret key": checkSecretKey,
  "Signing key": checkSigningKey,
};

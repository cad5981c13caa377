import { challengeFactor, verifyFactor } from "./factors";
import { followLink, recover, redeemTokenHash, resend } from "./mail";
import { askLite, ok, Refusal, refusalReply } from "./replies";
import { signedIn } from "./sessions";
import { signUp } from "./sign-up";
import { authorize, callback } from "./social";
import { grantToken } from "./token";
import { updateUser } from "./update-user";
import { describeUser } from "./users";

export const SECRET_KEY = "sb_secret_test";

/** Browsers come to these, so the gateway asks for no key. */
const OPEN = ["/verify", "/authorize", "/callback"];
const GUARDED = ["/signup", "/token", "/recover", "/resend", "/magiclink", "/otp", "/sso"];
const UNGUARDED_GRANTS = ["pkce", "refresh_token", "id_token"];
const PROVIDERS =
  `apple azure bitbucket discord facebook snapchat figma fly github gitlab google keycloak kakao linkedin
  linkedin_oidc notion spotify slack slack_oidc workos twitch twitter phone zoom`.split(/\s+/);

/** internal/api/settings.go */
function settings({ config }) {
  return ok({
    external: {
      anonymous_users: config.anonymous,
      email: config.emailProvider,
      ...Object.fromEntries(PROVIDERS.map((name) => [name, config.providers.includes(name)])),
    },
    disable_signup: config.disableSignup,
    mailer_autoconfirm: !config.confirmEmail,
    phone_autoconfirm: false,
    sms_provider: "twilio",
    saml_enabled: false,
    saml_private_key_next_configured: false,
    passkeys_enabled: false,
  });
}

const ROUTES = {
  "GET /settings": settings,
  "POST /signup": signUp,
  "POST /token": grantToken,
  "POST /recover": recover,
  "POST /resend": resend,
  "GET /verify": followLink,
  "POST /verify": redeemTokenHash,
  "GET /authorize": authorize,
  "GET /callback": callback,
  "GET /user": async (auth, request) => ok(await describeUser(auth, (await signedIn(auth, request)).user.id)),
  "PUT /user": updateUser,
  "POST /logout": (auth, request) => signedIn(auth, request).then(() => askLite(auth, request)),
  "POST /factors/:id/challenge": challengeFactor,
  "POST /factors/:id/verify": verifyFactor,
};

/**
 * Auth looks for an admin's JWT in Authorization. The gateway puts one there for a secret `apikey`, unless the header
 * already holds a JWT: docker/volumes/api/kong-entrypoint.sh in supabase/supabase.
 */
function isAdmin({ headers }) {
  return headers.apikey === SECRET_KEY && (headers.authorization?.startsWith("Bearer sb_") ?? true);
}

/** internal/api/api.go has the routes, and middleware.go the check. */
function checkCaptcha({ captcha }, request) {
  const { method, path, query, body } = request;
  if (!captcha || method !== "POST" || !GUARDED.includes(path) || isAdmin(request)) return;
  if (path === "/token" && UNGUARDED_GRANTS.includes(query.grant_type)) return;
  const token = body.gotrue_meta_security?.captcha_token?.trim();
  if (captcha.delete(token)) return;
  const reason = token ? "invalid-input-response" : "no captcha_token found";
  throw new Refusal(400, "captcha_failed", `captcha protection: request disallowed (${reason})`);
}

async function route(auth, request) {
  const intercepted = await auth.config.intercept?.(request);
  // A body as `{ code, message }` is read by supabase-js only beside this header.
  if (intercepted) return { headers: { "X-Supabase-Api-Version": "2024-01-01" }, ...intercepted };
  const { method, path, headers } = request;
  if (!OPEN.includes(path) && ![auth.publishableKey, SECRET_KEY].includes(headers.apikey))
    return { status: 401, body: { message: "Invalid API key" } };
  if (typeof request.body === "string") throw new Refusal(400, "bad_json", "Could not parse request body as JSON");
  checkCaptcha(auth.config, request);
  const handler = ROUTES[`${method} ${path.replace(/^\/factors\/[^/]+/, "/factors/:id")}`] ?? askLite;
  return handler(auth, request);
}

function parseBody(text) {
  try {
    return JSON.parse(text || "{}");
  } catch {
    return text;
  }
}

export async function answer(auth, { method, url, headers, socket }, response, text) {
  const { pathname, searchParams } = new URL(url, auth.url);
  if (!pathname.startsWith("/auth/v1/")) return response.writeHead(404).end();
  const request = {
    method,
    path: pathname.slice("/auth/v1".length),
    query: Object.fromEntries(searchParams),
    headers,
    body: parseBody(text),
    // internal/utilities/request.go, in a project that has IP address forwarding on.
    ip: (headers.apikey === SECRET_KEY && headers["sb-forwarded-for"]) || socket.remoteAddress,
  };
  auth.requests.push(request);
  const reply = await route(auth, request).catch((error) =>
    refusalReply(error instanceof Refusal ? error : new Refusal(500, "", `The stand-in failed: ${error}`), request),
  );
  response.writeHead(reply.status, { "Content-Type": "application/json", ...reply.headers });
  response.end(typeof reply.body === "string" ? reply.body : JSON.stringify(reply.body));
}

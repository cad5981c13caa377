import { setTimeout as sleep } from "node:timers/promises";
import { startFlow } from "./flows";
import { clearAllTokens, clearToken, findToken, issueToken } from "./one-time-tokens";
import { errorParameters, landingOf, redirect, sessionParameters } from "./redirects";
import { invalid, ok, Refusal } from "./replies";
import { startSession } from "./sessions";
import { confirmUser, findUser, refuseBanned, validEmail } from "./users";

const REQUEST_LIMIT_MS = 10_000;

const ONE_OF_TWO = "Confirmation link accepted. Please proceed to confirm link sent to the other email";

/** By a link's type. `noun` also starts the names of its columns in auth.users. */
const KINDS = {
  signup: { noun: "confirmation", method: "email/signup", columns: ["confirmation_token"] },
  recovery: { noun: "recovery", method: "recovery", columns: ["recovery_token"] },
  email_change: {
    noun: "email_change",
    method: "email_change",
    columns: ["email_change_token_new", "email_change_token_current"],
  },
};

/** Throws unless the mail can go: internal/api/mail.go, and middleware.go for the time limit. */
export async function attemptMail({ mail, team, mailDelayMs, mailIntervalSeconds, beforeMail }, user, type) {
  const { noun } = KINDS[type];
  const throttled = (message) => new Refusal(429, "over_email_send_rate_limit", message);
  const waitSeconds = mailIntervalSeconds - (Date.now() - (user[`${noun}_sent_at`] ?? 0)) / 1000;
  if (waitSeconds > 0)
    throw throttled(`For security purposes, you can only request this after ${Math.floor(waitSeconds)} seconds.`);
  if (mail === "team-only" && !team.includes(user.email.replace(/\+[^@]+@/, "@"))) {
    const message = `Email address "${user.email}" cannot be used as it is not authorized`;
    throw new Refusal(400, "email_address_not_authorized", message);
  }
  if (mail === "throttled") throw throttled("email rate limit exceeded");
  await beforeMail?.();
  await sleep(Math.min(mailDelayMs, REQUEST_LIMIT_MS));
  if (mailDelayMs >= REQUEST_LIMIT_MS)
    throw new Refusal(504, "request_timeout", "Processing this request timed out, please retry after a moment.");
  if (mail === "broken") throw new Refusal(500, "unexpected_failure", `Error sending ${noun.replace("_", " ")} email`);
}

/** The default templates' link. It replaces the user's last one of its type. */
export async function deliverLink(
  auth,
  request,
  user,
  type,
  { to = user.email, column = KINDS[type].columns[0] } = {},
) {
  const { sql, url, config, inbox } = auth;
  const token = await issueToken(auth, request, user, column);
  await sql`update auth.users set ${sql({ [`${KINDS[type].noun}_sent_at`]: new Date() })} where id = ${user.id}`;
  const query = new URLSearchParams({ token, type, redirect_to: landingOf(config, request) });
  inbox.push({ to, type, link: `${url}/auth/v1/verify?${query}`, tokenHash: token });
}

/** internal/api/resend.go */
export async function resend(auth, request) {
  const user = await findUser(auth, { email: validEmail(request.body.email) });
  if (!user || user.email_confirmed_at) return ok({});
  if (request.body.code_challenge) startFlow(auth, request.body, { userId: user.id, method: "email/signup" });
  await attemptMail(auth.config, user, "signup");
  await deliverLink(auth, request, user, "signup");
  return ok({});
}

/** sendEmailChange in internal/api/mail.go */
export async function requestEmailChange(auth, request, user) {
  const email = validEmail(request.body.email);
  if (await findUser(auth, { email }))
    throw new Refusal(422, "email_exists", "A user with this email address has already been registered");
  if (request.body.code_challenge) startFlow(auth, request.body, { userId: user.id, method: "email_change" });
  await attemptMail(auth.config, user, "email_change");
  await auth.sql`update auth.users set email_change = ${email}, email_change_confirm_status = 0 where id = ${user.id}`;
  await deliverLink(auth, request, user, "email_change", { to: email });
  if (auth.config.secureEmailChange)
    await deliverLink(auth, request, user, "email_change", { column: "email_change_token_current" });
}

/** internal/api/recover.go. The flow is kept even if the mail fails, and an earlier link then gives its code. */
export async function recover(auth, request) {
  if (!auth.config.emailProvider) throw new Refusal(400, "email_provider_disabled", "Email logins are disabled");
  if (!request.body.email) throw invalid("Password recovery requires an email");
  const user = await findUser(auth, { email: validEmail(request.body.email) });
  if (!user) return ok({});
  if (request.body.code_challenge) startFlow(auth, request.body, { userId: user.id, method: "recovery" });
  await attemptMail(auth.config, user, "recovery");
  await deliverLink(auth, request, user, "recovery");
  return ok({});
}

/** internal/api/verify.go. A link lasts an hour. Returns its user's id, or null for the first of two links. */
async function spendLink(auth, type, token) {
  if (!KINDS[type]) throw invalid("Invalid email verification type");
  const { sql, config } = auth;
  const user = await findToken(auth, token, KINDS[type].columns);
  refuseBanned(user, 403);
  if (!user || Date.now() - user[`${KINDS[type].noun}_sent_at`] > 3_600_000)
    throw new Refusal(403, "otp_expired", "Email link is invalid or has expired");
  await clearToken(auth, user, user.token_type);
  if (type === "email_change") {
    if (config.confirmEmail && config.secureEmailChange && user.email_change_confirm_status === 0) {
      await sql`update auth.users set email_change_confirm_status = 1 where id = ${user.id}`;
      return null;
    }
    await sql`update auth.users set email = email_change, email_change = '', email_change_confirm_status = 0 where id = ${user.id}`;
  }
  await clearAllTokens(auth, user);
  await confirmUser(auth, user.id);
  return user.id;
}

/** internal/api/verify.go. The code's age is not looked at here, and errors reach the query only under PKCE. */
export async function followLink(auth, request) {
  const { type, token } = request.query;
  if (!type) throw invalid("Verify requires a verification type");
  if (!token) throw invalid("Verify requires a token or a token hash");
  const landing = landingOf(auth.config, request);
  const isPkce = token.startsWith("pkce_");
  try {
    const userId = await spendLink(auth, type, token);
    const message = { message: ONE_OF_TWO };
    if (!userId) return redirect(303, landing, { query: isPkce ? message : {}, fragment: message });
    if (!isPkce)
      return redirect(303, landing, {
        fragment: { ...sessionParameters(await startSession(auth, userId, "otp")), type },
      });
    const flow = auth.flows.findLast((flow) => flow.userId === userId && flow.method === KINDS[type].method);
    if (!flow) throw new Refusal(400, "flow_state_not_found", "No associated flow state found.");
    return redirect(303, landing, { query: { code: flow.code } });
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const fragment = errorParameters(error);
    return redirect(303, landing, { query: isPkce ? fragment : {}, fragment });
  }
}

/** For templates that put the token's hash in a link to the app. The type "email" takes either kind. */
export async function redeemTokenHash(auth, { body: { type, token_hash } }) {
  if (!type) throw invalid("Verify requires a verification type");
  if (!token_hash) throw invalid("Verify requires either a token or a token hash");
  const kind = type === "email" ? (auth.inbox.find((mail) => mail.tokenHash === token_hash)?.type ?? "signup") : type;
  const userId = await spendLink(auth, kind, token_hash);
  return ok(userId ? await startSession(auth, userId, "otp") : { msg: ONE_OF_TWO, code: "200" });
}

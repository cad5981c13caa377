import { randomInt, randomUUID } from "node:crypto";
import { Secret, TOTP } from "otpauth";
import { invalid, ok, Refusal } from "./replies";
import { recordMethod, renewSession, signedIn } from "./sessions";

const CHALLENGE_SECONDS = 300;

export async function enrollTotp({ sql }, userId) {
  const totp = new TOTP({ secret: new Secret() });
  const [{ id }] = await sql`insert into auth.mfa_factors (user_id, factor_type, secret)
    values (${userId}, 'totp', ${totp.secret.base32}) returning id`;
  return { id, code: () => totp.generate() };
}

/** `code()` is what the latest challenge sent. */
export async function enrollPhone({ sql, challenges }, userId) {
  const [{ id }] = await sql`insert into auth.mfa_factors (user_id, factor_type, phone)
    values (${userId}, 'phone', '15555550100') returning id`;
  return { id, code: () => [...challenges.values()].findLast(({ factorId }) => factorId === id)?.code };
}

/** internal/api/auth.go and admin.go */
async function loadFactor(auth, request) {
  const { user, session } = await signedIn(auth, request);
  if (user.is_anonymous)
    throw new Refusal(403, "no_authorization", "Anonymous user not allowed to perform these actions");
  const id = request.path.split("/")[2];
  if (!/^[\da-f-]{36}$/i.test(id)) throw new Refusal(404, "validation_failed", "factor_id must be an UUID");
  const [factor] = await auth.sql`select * from auth.mfa_factors where id = ${id} and user_id = ${user.id}`;
  if (!factor) throw new Refusal(404, "mfa_factor_not_found", "Factor not found");
  return { factor, session };
}

/** internal/api/mfa.go */
export async function challengeFactor(auth, request) {
  const { factor } = await loadFactor(auth, request);
  const id = randomUUID();
  const expiresAt = Math.floor(Date.now() / 1000) + CHALLENGE_SECONDS;
  auth.challenges.set(id, { factorId: factor.id, ip: request.ip, expiresAt, code: String(randomInt(1e5, 1e6)) });
  return ok({ id, type: factor.factor_type, expires_at: expiresAt });
}

function findChallenge({ challenges }, factor, { body, ip }) {
  const challenge = challenges.get(body.challenge_id);
  if (challenge?.factorId !== factor.id)
    throw new Refusal(422, "mfa_factor_not_found", "MFA factor with the provided challenge ID not found");
  if (challenge.spent || challenge.ip !== ip)
    throw new Refusal(422, "mfa_ip_address_mismatch", "Challenge and verify IP addresses mismatch.");
  if (Date.now() > challenge.expiresAt * 1000) {
    const advice = "verify against another challenge or create a new challenge.";
    throw new Refusal(422, "mfa_challenge_expired", `MFA challenge ${body.challenge_id} has expired, ${advice}`);
  }
  return challenge;
}

/** internal/api/mfa.go. Success ends the user's other aal1 sessions. */
export async function verifyFactor(auth, request) {
  const { factor, session } = await loadFactor(auth, request);
  const { sql } = auth;
  const { code } = request.body;
  const isTotp = factor.factor_type === "totp";
  if (!code) throw invalid("Code needs to be non-empty");
  const challenge = findChallenge(auth, factor, request);
  const isRight = isTotp
    ? new TOTP({ secret: factor.secret }).validate({ token: code, window: 1 }) !== null
    : code === challenge.code;
  if (!isRight)
    throw new Refusal(422, "mfa_verification_failed", `Invalid ${isTotp ? "TOTP" : "MFA Phone"} code entered`);
  challenge.spent = true;
  recordMethod(auth, session.id, isTotp ? "totp" : "mfa/phone");
  await sql`update auth.sessions set aal = 'aal2', factor_id = ${factor.id} where id = ${session.id}`;
  await sql`delete from auth.sessions where user_id = ${factor.user_id} and aal = 'aal1'`;
  const [{ token }] = await sql`select token from auth.refresh_tokens where session_id = ${session.id} and not revoked`;
  return ok(await renewSession(auth, token));
}

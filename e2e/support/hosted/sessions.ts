import { randomUUID } from "node:crypto";
import { decodeJwt, jwtVerify, SignJWT } from "jose";
import { askLite, Refusal } from "./replies";
import { describeUser, findUser, refuseBanned } from "./users";

/** The one that startProject gives Lite, so that Lite takes these tokens too. */
const JWT_SECRET = Buffer.from("j".repeat(40));

const nowSeconds = () => Math.floor(Date.now() / 1000);

/** Lite rotates the token, and the access token is made again with the claims of internal/tokens/service.go. */
export async function renewSession(auth, refreshToken) {
  const { body } = await askLite(auth, {
    path: "/token",
    query: { grant_type: "refresh_token" },
    body: { refresh_token: refreshToken },
  });
  const claims = decodeJwt(body.access_token);
  const user = await describeUser(auth, claims.sub);
  const { email, phone, app_metadata, user_metadata, is_anonymous } = user;
  const amr = auth.methods.get(claims.session_id) ?? [];
  const aal = amr.some(({ method }) => ["totp", "mfa/phone"].includes(method)) ? "aal2" : "aal1";
  const exp = nowSeconds() + auth.config.tokenSeconds;
  const added = { iss: `${auth.url}/auth/v1`, exp, email, phone, app_metadata, user_metadata, aal, amr, is_anonymous };
  const token = await new SignJWT({ ...claims, ...added })
    .setProtectedHeader({ alg: "HS256", typ: "JWT" })
    .sign(JWT_SECRET);
  return { ...body, access_token: token, expires_in: auth.config.tokenSeconds, expires_at: exp, user };
}

/** The latest comes first, as in internal/models/sessions.go. */
export function recordMethod({ methods }, sessionId, method) {
  const others = methods.get(sessionId)?.filter((entry) => entry.method !== method) ?? [];
  methods.set(sessionId, [{ method, timestamp: nowSeconds() }, ...others]);
}

export async function startSession(auth, userId, method) {
  const id = randomUUID();
  const token = randomUUID();
  await auth.sql`insert into auth.sessions (id, user_id, aal) values (${id}, ${userId}, 'aal1')`;
  await auth.sql`insert into auth.refresh_tokens (id, token, user_id, session_id) values (${token}, ${token}, ${userId}, ${id})`;
  recordMethod(auth, id, method);
  return renewSession(auth, token);
}

/** internal/api/auth.go */
export async function signedIn(auth, { headers }) {
  const token = headers.authorization?.match(/^bearer (\S+)$/i)?.[1];
  if (!token) throw new Refusal(401, "no_authorization", "This endpoint requires a valid Bearer token");
  if (token.startsWith("sb_")) throw new Refusal(403, "bad_jwt", "invalid claim: missing sub claim");
  const { payload } = await jwtVerify(token, JWT_SECRET).catch((error) => {
    throw new Refusal(403, "bad_jwt", `invalid JWT: unable to parse or verify signature, ${error.message}`);
  });
  const user = await findUser(auth, { id: payload.sub });
  if (!user) throw new Refusal(403, "user_not_found", "User from sub claim in JWT does not exist");
  const [session] = await auth.sql`select id, aal, created_at from auth.sessions where id = ${payload.session_id}`;
  if (!session) throw new Refusal(403, "session_not_found", "Session from session_id claim in JWT does not exist");
  refuseBanned(user, 403);
  return { user, session };
}

import { randomBytes } from "node:crypto";

/** internal/models/one_time_token.go. Auth writes a token to its column of auth.users too, but finds it only here. */
export async function issueToken({ sql }, request, user, column) {
  const token = (request.body.code_challenge ? "pkce_" : "") + randomBytes(28).toString("hex");
  await sql`update auth.users set ${sql({ [column]: token })} where id = ${user.id}`;
  await sql`insert into auth.one_time_tokens values (${user.id}, ${column}, ${token})
    on conflict (user_id, token_type) do update set token_hash = excluded.token_hash`;
  return token;
}

/** The token's user, with `token_type`. */
export async function findToken({ sql }, token, columns) {
  const [user] = await sql`select u.*, token_type from auth.one_time_tokens join auth.users u on u.id = user_id
    where token_hash = ${token} and token_type in ${sql(columns)}`;
  return user;
}

export async function clearToken({ sql }, user, column) {
  await sql`update auth.users set ${sql({ [column]: "" })} where id = ${user.id}`;
  await sql`delete from auth.one_time_tokens where user_id = ${user.id} and token_type = ${column}`;
}

/** As a confirmation, a new email and a new password all do. The columns of auth.users keep their tokens. */
export async function clearAllTokens({ sql }, user) {
  await sql`delete from auth.one_time_tokens where user_id = ${user.id}`;
}

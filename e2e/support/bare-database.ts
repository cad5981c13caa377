import { randomUUID } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import postgres from "postgres";
import journal from "../../drizzle/meta/_journal.json";
import { runtime } from "../../lib/base/host";
import { generalPool } from "../../lib/db/client";
import { digestOf, lookupOf, sha256Hash } from "../../lib/policy/hash";
import { newKeyId } from "../../lib/policy/ids";
import { verificationPool } from "../../lib/verification/pool";
import { startPostgres } from "../../server/embedded/postgres";
import { scratch } from "./programs";
import { sparePort } from "./stack";

/** A Postgres with only as much of Auth's schema as the migrations need. */
export async function startEmptyDatabase() {
  const folder = scratch();
  const server = await startPostgres(folder, "secret", await sparePort());
  const sql = postgres(server.url, { max: 1, onnotice() {} });
  await sql.unsafe(`create schema auth; create function auth.uid() returns uuid return null::uuid;
    create table auth.users (id uuid primary key, email text, banned_until timestamptz, deleted_at timestamptz)`);
  async function stop() {
    await sql.end();
    await server[Symbol.asyncDispose]();
    rmSync(folder, { recursive: true });
  }
  return { url: server.url, sql, [Symbol.asyncDispose]: stop };
}

/** A migrated Postgres with no Auth, for tests that call `lib` in their own process. */
export async function startBareDatabase() {
  const database = await startEmptyDatabase();
  const { url, sql } = database;
  for (const { tag } of journal.entries) await sql.unsafe(readFileSync(`drizzle/${tag}.sql`, "utf8"));
  await sql`alter database postgres set synchronous_commit = off`;
  Object.assign(process.env, {
    DATABASE_URL: url,
    API_KEY_HASH: "sha256",
    API_KEY_HMAC_SECRET: "s".repeat(32),
    LOG_LEVEL: "error",
    SUPABASE_URL: "http://localhost",
    SUPABASE_PUBLISHABLE_KEY: "k",
  });
  runtime().behindFront = true;
  async function stop() {
    await Promise.all([verificationPool().close(), generalPool().close()]);
    await database[Symbol.asyncDispose]();
  }
  return { url, sql, stop };
}

export async function insertKey(sql, owner, quota = null) {
  const id = newKeyId();
  const secret = randomUUID();
  await sql`insert into keyward.user_api_keys (id, lineage_id, account_id, space, key_prefix, key_tail, lookup, key_hash, quota)
    values (${id}, ${id}, ${owner}, 'api', '', '', ${lookupOf(digestOf(secret))}, ${sha256Hash(digestOf(secret)).keyHash}, ${quota})`;
  return { id, secret };
}

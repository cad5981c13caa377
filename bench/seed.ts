import { hash, randomBytes } from "node:crypto";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Client } from "pg";
import { finished, launch, memoryOf, type Stack } from "./servers.ts";

/** More than any run can spend. */
export const PLENTY = 1_000_000_000;

export function newKeys(count: number): string[] {
  return Array.from({ length: count }, () => `sf_live_${randomBytes(36).toString("base64url")}`);
}

/** Returns how many rows the statement touched. */
export async function runSql(stack: Stack, text: string): Promise<number> {
  const client = new Client(stack.env.DATABASE_URL);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rowCount ?? 0;
}

/** Runs the real `keyward import` on these CSV lines, and returns its time and peak memory. */
export async function importLines(stack: Stack, lines: Iterable<string>): Promise<{ seconds: number; peakMb: number }> {
  const file = join(stack.folder, "import.csv");
  await writeFile(file, lines);
  const started = performance.now();
  const child = launch([stack.command, "import", file], stack.env);
  let peakMb = 0;
  const watch = setInterval(() => {
    peakMb = Math.max(peakMb, memoryOf(child.pid ?? 0));
  }, 250);
  await finished(child).finally(() => clearInterval(watch));
  return { seconds: (performance.now() - started) / 1000, peakMb };
}

/** Keys under Argon2id, ten to an account, as the default cap allows. They come back shuffled. */
export async function seedKeys(
  stack: Stack,
  group: string,
  keys: string[],
  limits: "none" | "quota" | "both" = "none",
): Promise<string[]> {
  const cells = { none: ",,", quota: `,,${PLENTY}`, both: `${PLENTY},60,${PLENTY}` }[limits];
  const rows = keys.map((key, index) => `${group}-${Math.floor(index / 10)},${key},${cells}\n`);
  await importLines(stack, ["externalId,key,rateLimit,rateWindowSeconds,quota\n", rows.join("")]);
  return keys
    .map((key) => ({ key, place: Math.random() }))
    .sort((left, right) => left.place - right.place)
    .map(({ key }) => key);
}

/** Users who have an account and no key, so that those with keys lie among many. */
export async function seedBystanders(stack: Stack, count: number): Promise<void> {
  await runSql(
    stack,
    `insert into keyward.accounts (kind, external_id) select 'service', 'bystander-' || n from generate_series(1, ${count}) n`,
  );
}

/** Makes the keys' accounts Supabase users', so that verifying also reads `auth.users`. */
export async function giveAccountsUsers(stack: Stack): Promise<void> {
  await runSql(
    stack,
    `insert into auth.users (id, email) select id, external_id || '@example.com' from keyward.accounts where kind = 'service';
    update keyward.accounts set kind = 'supabase', user_id = id where kind = 'service'`,
  );
}

/** `keys` spread evenly among `total` rows of hashes, five to an account. */
export function* hashLines(keys: string[], total: number): Iterable<string> {
  yield "externalId,name,hash\n";
  const stride = total / keys.length;
  for (const [index, key] of keys.entries()) {
    const hashes = [hash("sha256", key), ...Array.from({ length: stride - 1 }, () => randomBytes(32).toString("hex"))];
    yield hashes
      .map((digest, offset) => `customer-${Math.floor((index * stride + offset) / 5)},Key ${offset},${digest}\n`)
      .join("");
  }
}

/** A signed-in account with 10 active keys, and with `history` 5,000 revoked ones and 90 days of usage. */
export async function seedOwner(
  stack: Stack,
  email: string,
  history: boolean,
): Promise<{ cookie: string; token: string; key: string; keyId: string }> {
  const body = JSON.stringify({ email, password: "a long password" });
  const { user, session, apiKey } = await (
    await fetch(`http://127.0.0.1:${stack.port}/api/signup`, { method: "POST", body })
  ).json();
  const rows = (count: number, revoked: boolean): string =>
    newKeys(count)
      .map((key) => `${email},${key},${revoked}\n`)
      .join("");
  await importLines(stack, ["email,key,revoked\n", rows(history ? 5000 : 0, true), rows(9, false)]);
  const activeHours = history ? 90 * 24 : 24;
  const revokedHours = history ? 24 : 0;
  await runSql(
    stack,
    `insert into keyward.key_usage
    select id, code, hour, 100, hour, '192.0.2.1' from keyward.user_api_keys, unnest(array['valid', 'rate_limited']) code,
      generate_series(1, case when revoked_at is null then ${activeHours} else ${revokedHours} end) step,
      lateral (select date_trunc('hour', now()) - (step + case when revoked_at is null then 0 else serial % 2100 end) * interval '1 hour') at (hour)
    where account_id = '${user.id}'`,
  );
  return {
    cookie: `sb-127-auth-token=base64-${Buffer.from(JSON.stringify({ ...session, user })).toString("base64url")}`,
    token: session.access_token,
    key: apiKey.key,
    keyId: apiKey.id,
  };
}

import { randomUUID } from "node:crypto";
import { sql } from "drizzle-orm";
import { ipInRanges } from "@/lib/base/ip";
import { rootCause } from "@/lib/base/log";
import { appUrl, parseSettings, settings } from "@/lib/base/settings";
import { asAccount, onlyRow, query, transaction, underRls } from "@/lib/db/client";
import { isUsable } from "@/lib/keys/rows";
import { serverSecretIds } from "@/lib/policy/hash";
import { adminScopes, knownScopes } from "@/lib/policy/scopes";
import { readProjectSettings } from "@/lib/sign-in/project-settings";
import { type ChangeReportJson, toChangeReport } from "@/lib/verification/changes";
import { attach } from "../attach";
import { describeOrphanedSpaces } from "../key-spaces";
import { MIGRATIONS, pendingMigrations } from "../schema-version";
import type { Check } from "./check";
import { checkDatabase } from "./database";
import { checkDistance } from "./distance";
import { checkNode, checkPostgresBuild } from "./programs";
import { PROJECT_CHECKS } from "./project";

const checkSettings: Check = async () => {
  const { HOST, APP_URL, KEYWARD_SERVICE_TOKEN } = settings();
  if (!APP_URL && !/^(127\.|localhost$|::1$)/.test(HOST))
    return { warn: `HOST is ${HOST} but APP_URL is unset, so forms work only at ${appUrl()}` };
  if (!/^https:|^http:\/\/(localhost|127\.)/.test(appUrl()))
    return { warn: "APP_URL is not https, so keys and cookies travel in the clear" };
  if (!KEYWARD_SERVICE_TOKEN)
    return { warn: "KEYWARD_SERVICE_TOKEN is unset, so /api/verify and /metrics refuse everyone" };
  return `valid; the public origin is ${appUrl()}`;
};

const checkMigrations: Check = async () => {
  const pending = await query(pendingMigrations);
  if (pending.length > 0) throw new Error(`${pending.join(", ")} not applied; run \`keyward migrate\``);
  return `up to date at ${MIGRATIONS.at(-1)}`;
};

/** Whether an unrelated account can see a row of the table. Only one row is tried, to avoid reading the whole table. */
function strangerSeesRowOf(name: string): Promise<boolean> {
  const table = sql`keyward.${sql.identifier(name)}`;
  return transaction(async (tx) => {
    const [row] = await tx.execute(sql`select ctid::text as row_address from ${table} limit 1`);
    if (!row) return false;
    const seen = await underRls(tx, randomUUID(), () =>
      tx.execute(sql`select from ${table} where ctid = ${row.row_address}::tid`),
    );
    return seen.length > 0;
  });
}

const checkRls: Check = async () => {
  const unprotected = await query((db) =>
    db.execute(
      sql`select relname from pg_class where relnamespace = 'keyward'::regnamespace and relkind = 'r' and not relrowsecurity`,
    ),
  );
  if (unprotected.length > 0)
    throw new Error(`switched off on ${unprotected.map((table) => table.relname).join(", ")}`);
  const [stranger] = await asAccount(randomUUID(), (tx) =>
    tx.execute(sql`select row_security_active('keyward.user_api_keys') as active, exists (select from keyward.user_api_keys) as sees_keys,
      has_column_privilege('keyward.user_api_keys', 'key_hash', 'select') or has_column_privilege('keyward.user_api_keys', 'lookup', 'select') as sees_hashes,
      has_table_privilege('keyward.audit_events', 'insert, update, delete, truncate') as edits_audit`),
  );
  if (!stranger?.active || stranger.sees_keys) throw new Error("one account can see another's keys");
  if (stranger.sees_hashes) throw new Error("the authenticated role can read key hashes");
  if (stranger.edits_audit) throw new Error("the authenticated role can change the audit log");
  const readable = await query((db) =>
    db.execute<{ name: string }>(sql`select relname as name from pg_class where relnamespace = 'keyward'::regnamespace
      and relkind = 'r' and has_table_privilege('authenticated', oid, 'select')`),
  );
  for (const { name } of readable)
    if (await strangerSeesRowOf(name)) throw new Error(`one account can see another's rows in ${name}`);
  return "in force: a stranger sees no rows and no hashes";
};

const checkSecrets: Check = async () => {
  const rows = await query(
    (db) =>
      db.execute<{ id: string; count: number }>(sql`select secret_id as id, count(*)::int from keyward.user_api_keys
      where secret_id is not null and ${isUsable} group by 1`),
    60_000,
  );
  const [current, ...older] = serverSecretIds();
  const countKeys = (matches: (secretId: string) => boolean): number =>
    rows.filter((row) => matches(row.id)).reduce((sum, row) => sum + row.count, 0);
  const lost = countKeys((id) => id !== current && !older.includes(id));
  if (lost > 0)
    throw new Error(`keys hashed with a secret that API_KEY_HMAC_SECRET does not list, which cannot verify: ${lost}`);
  return `keys still on an older secret: ${countKeys((id) => id !== current)}`;
};

const checkSpacesAndScopes: Check = async () => {
  const problems = await describeOrphanedSpaces(60_000);
  if (problems.length > 0) throw new Error(problems.join("\n      "));
  const retired = await query(
    (db) =>
      db.execute(sql`select scope, count(*) from keyward.user_api_keys, unnest(scopes) scope
      where ${isUsable} and scope not in ${[...knownScopes(), ...adminScopes()]} group by 1 order by 1`),
    60_000,
  );
  if (retired.length === 0) return "every key's are configured";
  const counts = retired.map(({ scope, count }) => `${scope} (${count})`).join(", ");
  return { warn: `keys have scopes that are neither in KEY_SCOPES nor a tool's: ${counts}` };
};

const checkChangeNotes: Check = async () => {
  const rows = await query((db) =>
    db.execute<{ report: ChangeReportJson }>(sql`select keyward.changes_since('', '', '') as report`),
  );
  const { watched } = toChangeReport(onlyRow(rows).report);
  if (watched === "all") return "triggers note every change, so verification remembers keys";
  if (watched === "keys")
    return {
      warn: "auth.users has no working trigger keyward_note_row, so Supabase users' keys are read at every verification, which is slower; `keyward migrate` adds it if its role may, and docs/architecture.md has the SQL",
    };
  throw new Error(
    "a keyward_note trigger in the schema keyward is gone, off, or not set to ALWAYS, so every key is read at every verification; switch it on with `alter table … enable always trigger`",
  );
};

const checkAuth: Check = async () => {
  const { mailer_autoconfirm } = await readProjectSettings();
  const [users] = await query((db) =>
    db.execute(
      sql`select row_security_active('auth.users') as hidden from (select count(*) from (select from auth.users limit 1) u) c`,
    ),
  );
  if (users?.hidden)
    throw new Error("row level security hides auth.users from DATABASE_URL's role, which needs BYPASSRLS");
  return `answers at ${settings().SUPABASE_URL}, and ${mailer_autoconfirm ? "does not confirm" : "confirms"} emails`;
};

const checkProxies: Check = async () => {
  const { TRUSTED_PROXIES: trusted } = settings();
  // This address is reserved for documentation, so only a range that covers everything would include it.
  if (trusted && ipInRanges("192.0.2.1", trusted))
    return { warn: "every address is trusted, which is safe only where the host overwrites X-Forwarded-For" };
  if (trusted) return `X-Forwarded-For counts from ${trusted.join(", ")}`;
  if (appUrl().startsWith("https:"))
    return { warn: "APP_URL is https but TRUSTED_PROXIES is unset, so every caller has the proxy's address" };
  return "no proxy is trusted, so X-Forwarded-For is ignored";
};

const CHECKS: Record<string, Check> = {
  Settings: checkSettings,
  Node: checkNode,
  Database: checkDatabase,
  Distance: checkDistance,
  Migrations: checkMigrations,
  "Row level security": checkRls,
  "Server secret": checkSecrets,
  "Spaces and scopes": checkSpacesAndScopes,
  "Change notes": checkChangeNotes,
  Auth: checkAuth,
  "Proxy trust": checkProxies,
};

const EMBEDDED_CHECKS: Record<string, Check> = { "Postgres build": checkPostgresBuild };

/** Prints a line per check, and exits with 1 if any failed. */
export async function doctor(): Promise<void> {
  const isProject = parseSettings(process.env).DATABASE_URL !== undefined;
  await using _stack = await attach();
  const checks = { ...CHECKS, ...(isProject ? PROJECT_CHECKS : EMBEDDED_CHECKS) };
  for (const [name, check] of Object.entries(checks)) {
    try {
      const found = await check();
      console.log(typeof found === "string" ? `ok    ${name}: ${found}` : `warn  ${name}: ${found.warn}`);
    } catch (error) {
      console.log(`FAIL  ${name}: ${rootCause(error).message}`);
      process.exitCode = 1;
    }
  }
}

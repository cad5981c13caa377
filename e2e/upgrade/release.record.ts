import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { ok, signUp, signUpAdmin, verify } from "../support/api";
import { keyward, scratch } from "../support/programs";
import { openDatabase, startInstance, startStack } from "../support/stack";
import { beginBusiness } from "./business";
import { beginInFlight, SHORT_LIVED } from "./in-flight";
import { writeRecord } from "./records";

test("records what this release stores, for later ones to open", async ({ page }) => {
  await using own = await startStack({ WALLET_SIGN_IN: "true", MAX_ACTIVE_KEYS: "20" });
  const on = own.url;
  const admin = await signUpAdmin(on, own.env);
  const user = await signUp(on);
  const api = (route, body, as = admin.key) => ok(route, { as, body, on });
  const policy = {
    name: "Every limit 🔑",
    scopes: ["orders:read"],
    expiresAt: "2999-01-01T00:00:00Z",
    allowedIps: ["192.0.2.0/24"],
    rateLimit: { limit: 5, windowSeconds: 60 },
    quota: { limit: 100 },
    metadata: { plan: "pro" },
  };
  const made = [
    user,
    await user.createKey(policy),
    await user.createKey(),
    await user.createKey(),
    await user.createKey(),
  ];
  await verify(made[1].key, { ip: "192.0.2.1", cost: 3 }, { on, token: own.serviceToken });
  await api(`DELETE /api/keys/${made[2].id}`, undefined, user.key);
  await api(`PATCH /api/keys/${made[3].id}`, { enabled: false }, user.key);
  made.push(await api(`POST /api/keys/${made[4].id}/rotate`, { graceSeconds: 0 }, user.key));
  for (const API_KEY_HASH of ["hmac-sha256", "sha256"]) {
    await using other = await startInstance({ ...own.joinEnv, API_KEY_HASH });
    made.push(await ok("POST /api/keys", { as: user.token, on: other.url }));
  }
  const customer = await api("POST /api/admin/accounts", {
    name: "Customer",
    externalId: "cus_1",
    scopes: ["orders:read"],
  });
  await api(`PATCH /api/admin/accounts/${customer.id}`, { quota: { limit: 50 }, maxActiveKeys: 3 });
  made.push(await api(`POST /api/admin/accounts/${customer.id}/keys`), { key: "imported-key-of-another-format" });
  const file = join(scratch(), "keys.csv");
  writeFileSync(file, `externalId,key\ncus_1,${made.at(-1).key}\n`);
  expect((await keyward(["import", file], own.env).exited).code).toBe(0);
  const webhook = await api("POST /api/admin/webhooks", { url: "http://127.0.0.1:9/hook", events: ["key.created"] });
  await expect.poll(async () => (await user.listKeys()).at(-2).lastUsedAt).not.toBeNull();
  const inFlight = await beginInFlight(page, on);

  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  const business = await beginBusiness(own, admin, sql);
  const tables = {};
  const ours = await sql`select 'keyward.' || tablename as name from pg_tables where schemaname = 'keyward'`;
  for (const table of new Set(["auth.users", "auth.identities", ...ours.map(({ name }) => name), ...SHORT_LIVED]))
    tables[table] = (await sql.unsafe(`select to_json(t) as row from ${table} t`)).map(({ row }) => row);
  const migrations = (await sql`select name from keyward_migrations.applied order by name`).map(({ name }) => name);
  const listed = await user.listKeys();
  const { events } = await api("GET /api/audit", undefined, user.token);
  const keys = [];
  for (const { key } of made) {
    const { rateLimit, ...result } = await verify(key, { ip: "192.0.2.1", cost: 0 }, { on, token: own.serviceToken });
    keys.push({ key, result });
  }
  writeRecord("releases", {
    migrations,
    serverSecret: own.joinEnv.API_KEY_HMAC_SECRET,
    email: user.email,
    adminKey: admin.key,
    webhookSecret: webhook.secret,
    keys,
    listed,
    events,
    inFlight,
    business,
    tables,
  });
});

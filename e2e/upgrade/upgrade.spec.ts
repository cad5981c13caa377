import { expect, test } from "@playwright/test";
import { Webhook } from "standardwebhooks";
import { ok, sessionCookie, verify } from "../support/api";
import { startProject } from "../support/project";
import { serveLocally, startInstance } from "../support/stack";
import { finishBusiness } from "./business";
import { finishInFlight } from "./in-flight";
import { readRecords } from "./records";
import { restore } from "./restore";

for (const [version, release] of Object.entries(readRecords("releases"))) {
  test(`what ${version} stored opens whole: its keys verify, and what was under way goes on`, async () => {
    await using project = await startProject();
    await restore(project.sql, release);
    const tables =
      await project.sql`select 'keyward.' || tablename as name from pg_tables where schemaname = 'keyward'`;
    expect(tables.map(({ name }) => name).filter((name) => !release.tables[name]?.length)).toEqual([]);

    const received = [];
    const started = new Date();
    await using receiver = await serveLocally((request, response, body) =>
      response.end(String(received.push([body, request.headers]))),
    );
    await project.sql`update keyward.webhooks set url = ${receiver.url}`;
    await using instance = await startInstance({
      ...project.env,
      APP_URL: release.inFlight.appUrl,
      API_KEY_HMAC_SECRET: release.serverSecret,
      WALLET_SIGN_IN: "true",
      AUDIT_RETENTION_DAYS: "36500",
      USAGE_RETENTION_DAYS: "3650",
    });
    const on = instance.url;
    const cookie = await sessionCookie(release, project.env);
    expect((await ok("GET /api/keys", { cookie, on })).keys).toMatchObject(release.listed);
    expect((await ok("GET /api/audit", { cookie, on })).events).toMatchObject(release.events);
    for (const { key, result } of release.keys)
      expect(await verify(key, { ip: "192.0.2.1", cost: 0 }, { on, token: project.serviceToken })).toMatchObject(
        result,
      );
    await finishInFlight(release.inFlight, on, project.env.SUPABASE_URL);
    if (release.business) await finishBusiness(release.business, release.adminKey, { on, token: project.serviceToken });

    const queued = release.tables["keyward.webhook_deliveries"].map(({ body }) => JSON.parse(body).data.keyId);
    // The newcomer of `finishBusiness` got a first key.
    const newcomers =
      await project.sql`select id from keyward.user_api_keys where created_at > ${started} and name = 'Starter key'`;
    queued.push(...newcomers.map(({ id }) => id));
    const { id } = await ok("POST /api/keys", { as: release.adminKey, on });
    const delivered = () => received.map((sent) => new Webhook(release.webhookSecret).verify(...sent).data.keyId);
    await expect.poll(() => delivered().sort(), { timeout: 40_000 }).toEqual([...queued, id].sort());
  });
}

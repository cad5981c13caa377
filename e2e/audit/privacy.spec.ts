import { call, newAddress, ok } from "../support/api";
import { expect, signIn, test } from "../support/fixtures";

test("customers see an administrator and a report, and admins see who", async ({ page, user, admin }) => {
  const adminIp = newAddress();
  const reporterIp = newAddress();
  const ownIp = newAddress();
  const asAdmin = { as: admin.key, from: adminIp };
  const account = `/api/admin/accounts/${user.id}`;
  await ok(`PATCH ${account}`, { ...asAdmin, body: { maxActiveKeys: 5 } });
  const { id, key } = await ok(`POST ${account}/keys`, asAdmin);
  await ok(`PATCH /api/keys/${id}`, { as: user.key, from: ownIp, body: { name: "Mine" } });
  await ok("POST /api/keys/leaked", { from: reporterIp, body: { keys: [key] } });

  const { events } = await ok("GET /api/audit?limit=5", { as: user.key });
  expect(events.map(({ actor, ip }) => [actor.label, ip])).toEqual([
    ["a report", null],
    ["a report", null],
    [user.email, ownIp],
    ["an administrator", null],
    ["an administrator", null],
  ]);
  const hidden = [admin.email, admin.keyId, adminIp, reporterIp];
  const html = async (path) => (await page.goto(path)).text();
  await signIn(page, user);
  for (const text of [
    JSON.stringify(events),
    await ok("GET /api/audit?format=csv", { as: user.key }),
    await html("/dashboard/activity"),
    await html(`/dashboard/keys/${id}`),
  ]) {
    expect([...hidden, admin.id].filter((detail) => text.includes(detail))).toEqual([]);
    for (const shown of ["an administrator", "a report", ownIp]) expect(text).toContain(shown);
  }
  await signIn(page, admin);
  for (const text of [
    (await call(`GET ${account}/audit`, asAdmin)).text,
    await ok(`GET ${account}/audit?format=csv`, asAdmin),
    await html(`/admin/accounts/${user.id}`),
  ])
    expect(hidden.filter((detail) => text.includes(detail))).toEqual(hidden);
});

test("an admin sees all of their own log, though not through a restricted key", async ({ admin }) => {
  const reader = await admin.createKey({ scopes: ["keys:read"] });
  const lost = await admin.createKey();
  const from = newAddress();
  await ok("POST /api/keys/leaked", { from, body: { keys: [lost.key] } });
  const addressSeenBy = async (as) => (await ok("GET /api/audit?type=key.leaked", { as })).events[0].ip;
  expect([await addressSeenBy(admin.token), await addressSeenBy(reader.key)]).toEqual([from, null]);
});

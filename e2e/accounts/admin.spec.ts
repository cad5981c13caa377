import { callAction } from "../support/actions";
import { call, inParallel, ok, sessionCookie, stack, status, tally, verify } from "../support/api";
import { copyKey, expect, press, signIn, test } from "../support/fixtures";
import { keyward } from "../support/programs";

const setPlan = (admin, { id }, body) => ok(`PATCH /api/admin/accounts/${id}`, { as: admin.key, body });

test("every admin route and page refuses ordinary users and restricted keys", async ({ admin, user }) => {
  const { paths } = await ok("GET /api/openapi.json");
  const routes = Object.entries(paths).flatMap(([path, item]) =>
    path.startsWith("/api/admin")
      ? Object.keys(item).map((method) => `${method.toUpperCase()} ${path.replace(/\{\w+\}/g, user.id)}`)
      : [],
  );
  const restricted = await admin.createKey({ scopes: ["keys:read"] });
  expect(routes.length).toBeGreaterThan(15);
  for (const route of routes)
    expect(
      await Promise.all([undefined, user.key, user.token, restricted.key].map((as) => status(route, { as }))),
      route,
    ).toEqual([401, 403, 403, 403]);
  const cookie = await sessionCookie(user);
  for (const page of [
    "/admin",
    "/admin/plans",
    `/admin/accounts/${admin.id}/keys/${admin.keyId}`,
    "/admin/accounts",
    `/admin/accounts/${admin.id}`,
    "/admin/webhooks",
  ])
    expect(await status(`GET ${page}`, { cookie })).toBe(404);
  expect(
    (
      await callAction(`/admin/accounts/${user.id}`, "updateAccountAction", [user.id, { maxActiveKeys: 99 }], {
        cookie,
      })
    ).error,
  ).toBe("this endpoint requires an admin");
  expect(await status("GET /api/admin/accounts", { as: admin.token })).toBe(200);
  await keyward(["admin", "revoke", admin.email], stack.joinEnv).exited;
  expect(await status("GET /api/admin/accounts", { as: admin.token })).toBe(403);
  expect(await keyward(["admin", "grant", "nobody@example.com"], stack.joinEnv).exited).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("No account"),
  });
});

test("five keys of one account pass exactly its quota between them, over two instances", async ({ admin, user }) => {
  await setPlan(admin, user, { quota: { limit: 23 } });
  const keys = await inParallel(5, () => user.createKey({ quota: { limit: 100 } }));
  expect(
    tally(await inParallel(100, async (on, index) => (await verify(keys[index % 5].key, {}, { on })).code)),
  ).toEqual({ valid: 23, quota_exceeded: 77 });
  expect((await user.listKeys()).slice(0, 5).reduce((spent, key) => spent + 100 - key.quota.remaining, 0)).toBe(23);
  expect((await ok("GET /api/account", { as: user.token })).quota).toMatchObject({ limit: 23, remaining: 0 });
  await expect
    .poll(async () => (await ok(`GET /api/admin/accounts/${user.id}/usage?interval=day`, { as: admin.key })).buckets)
    .toMatchObject([{ counts: { valid: 23, quota_exceeded: 77 } }]);
});

test("an owner cannot lift a plan, even by revoking every key", async ({ admin, user }) => {
  await setPlan(admin, user, {
    rateLimit: { limit: 1, windowSeconds: 600 },
    maxActiveKeys: 1,
    scopes: ["orders:read"],
  });
  expect((await call("POST /api/keys", { as: user.token })).body.error).toContain("You may only have 1 active");
  expect((await verify(user.key, { scopes: ["orders:write"] })).code).toBe("insufficient_scope");
  expect((await verify(user.key)).scopes).toEqual(["orders:read"]);
  await ok("DELETE /api/keys/self", { as: user.key });
  expect([await status("GET /api/me", { as: user.token }), await status("GET /api/keys", { as: user.token })]).toEqual([
    429, 200,
  ]);
});

test("suspension ends every credential at once, and is audited under the admin's name", async ({ admin, user }) => {
  const statuses = () =>
    Promise.all([user.key, user.token].map((as) => status("GET /api/me", { as, on: stack.secondUrl })));
  await setPlan(admin, user, { suspended: true });
  expect(await statuses()).toEqual([401, 401]);
  await setPlan(admin, user, { suspended: false });
  expect(await statuses()).toEqual([200, 200]);
  expect((await ok(`GET /api/admin/accounts/${user.id}/audit`, { as: admin.key })).events[1]).toMatchObject({
    type: "account.updated",
    details: { suspended: { to: true } },
    actor: { id: admin.id },
  });
  expect(await status(`PATCH /api/admin/accounts/${admin.id}`, { as: admin.key, body: { suspended: true } })).toBe(409);
  expect(await status(`PATCH /api/admin/accounts/${user.id}`, { as: admin.key, body: { isAdmin: true } })).toBe(400);
});

test("a service account has an external id, a ceiling on scopes, and keys that an admin manages", async ({ admin }) => {
  const as = admin.key;
  const externalId = `cus_${admin.id}`;
  const body = { name: "Customer", externalId, scopes: ["orders:read"] };
  const { id } = await ok("POST /api/admin/accounts", { as, body });
  expect(await status("POST /api/admin/accounts", { as, body })).toBe(409);
  for (const query of [`q=${externalId.toUpperCase().slice(0, -1)}`, `externalId=${externalId}`])
    expect((await ok(`GET /api/admin/accounts?${query}`, { as })).accounts).toMatchObject([{ id, kind: "service" }]);
  const keys = `/api/admin/accounts/${id}/keys`;
  expect((await call(`POST ${keys}`, { as, body: { scopes: ["orders:write"] } })).body.error).toContain("orders:write");
  const first = await ok(`POST ${keys}`, { as });
  expect(await verify(first.key)).toMatchObject({ accountId: id, externalId, scopes: ["orders:read"] });
  await ok(`PATCH ${keys}/${first.id}`, { as, body: { name: "Renamed" } });
  const second = await ok(`POST ${keys}/${first.id}/rotate`, { as });
  await ok(`DELETE ${keys}/${second.id}`, { as });
  expect((await ok(`GET ${keys}`, { as })).keys).toMatchObject([
    { status: "revoked", name: "Renamed" },
    { status: "active" },
  ]);
  for (const route of [`DELETE ${keys}/${admin.keyId}`, "GET /api/admin/accounts/abc/keys"])
    expect(await status(route, { as })).toBe(404);
});

test("the admin pages create an account, set its plan, issue its key and suspend it", async ({ admin, page }) => {
  const dialog = page.getByRole("dialog");
  await signIn(page, admin);
  await page.goto("/admin/accounts");
  await press(page, "New service account");
  await dialog.getByLabel("Name").fill("From the page");
  await dialog.getByLabel("External id").fill(`page_${admin.id}`);
  await press(dialog, "Create account");
  await press(page, "Edit plan");
  await dialog.getByLabel("Quota").fill("500");
  const account = `/api/admin/accounts/${page.url().split("/").at(-1)}`;
  await ok(`PATCH ${account}`, { as: admin.key, body: { maxActiveKeys: 3 } });
  await press(dialog, "Save");
  await expect(page.getByText("500 of 500 left this month")).toBeVisible();
  expect((await ok(`GET ${account}`, { as: admin.key })).maxActiveKeys, "a change made while the dialog was open").toBe(
    3,
  );
  await press(page, "Create key");
  await dialog.getByLabel("Name", { exact: true }).fill("Theirs");
  await press(dialog, "Create key");
  const key = await copyKey(page);
  await press(dialog, "Done");
  expect(await verify(key)).toMatchObject({ externalId: `page_${admin.id}`, quota: { remaining: 499 } });
  await press(page, "Suspend");
  await press(dialog, "Suspend");
  await expect(page.getByRole("button", { name: "Reinstate" })).toBeVisible();
  expect((await verify(key)).code).toBe("account_suspended");
});

import { call, inDays, ok, signUpAdmin, stack, status } from "../support/api";
import { monthly } from "../support/billing";
import { expect, test } from "../support/fixtures";
import { keyward } from "../support/programs";
import { startInstance } from "../support/stack";

const OPEN_TO = {
  "admin:read": (route) => route.startsWith("GET") || route.endsWith("/keys/find"),
  "admin:billing": (route) => route.endsWith("/credits") || route === "PATCH /api/admin/accounts/{id}",
  "admin:portal": (route) => route.endsWith("/portal-sessions"),
};

test("each admin scope opens its own routes and no others, and never on an admin's account", async ({
  admin,
  user,
}) => {
  const { paths } = await ok("GET /api/openapi.json");
  const routes = Object.entries(paths)
    .filter(([path]) => path.startsWith("/api/admin"))
    .flatMap(([path, item]) => Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`));
  const other = await signUpAdmin();
  for (const [scope, isOpen] of Object.entries(OPEN_TO)) {
    const { key: as } = await admin.createKey({ scopes: [scope], expiresAt: inDays(1), allowedIps: ["127.0.0.0/8"] });
    for (const route of routes) {
      const isRefused = async ({ id }) => (await status(route.replace(/\{\w+\}/g, id), { as })) === 403;
      expect(await isRefused(user), `${scope} ${route}`).toBe(!isOpen(route));
      if (route.includes("/accounts/{id}")) expect(await isRefused(other), `${scope} ${route} on an admin`).toBe(true);
    }
    expect((await call("POST /api/keys", { as })).body.code).toBe("restricted_key");
  }
});

test("admin:billing changes a plan and credits, nothing else, and only while its owner is an admin", async ({
  admin,
  operator,
  user,
}) => {
  await operator.subscribe(admin, { scopes: ["orders:read"] });
  const { key: as } = await admin.createKey({ scopes: ["admin:billing"] });
  const { id: plan } = await operator.newPlan(monthly(9));
  const route = `PATCH /api/admin/accounts/${user.id}`;
  const on = stack.secondUrl;
  expect(await ok(route, { as, on, body: { plan, refillDay: 3, resetQuota: true } })).toMatchObject({
    plan: { id: plan },
  });
  for (const body of [{ suspended: true }, { plan, quota: null }, { metadata: {} }])
    expect((await call(route, { as, body })).body.code).toBe("insufficient_scope");
  await keyward(["admin", "revoke", admin.email], stack.joinEnv).exited;
  expect((await call(route, { as, on, body: { plan: null } })).body.code).toBe("admin_required");
});

test("only an admin's key can have these scopes, and a name in KEY_SCOPES stays the operator's own", async ({
  admin,
  user,
}) => {
  const body = { scopes: ["admin:read"] };
  for (const [route, as] of [
    ["POST /api/keys", user.token],
    [`PATCH /api/keys/${user.keyId}`, user.token],
    [`POST /api/admin/accounts/${user.id}/keys`, admin.key],
  ])
    expect((await call(route, { as, body })).body.error).toBe("scopes: this account does not have admin:read");
  await using own = await startInstance({ ...stack.joinEnv, KEY_SCOPES: "admin:read" });
  await ok("POST /api/keys", { as: user.token, body, on: own.url });
  expect(await status("GET /api/admin/accounts", { as: (await admin.createKey(body)).key, on: own.url })).toBe(403);
});

test("an admin finds any key by its value, id or hint", async ({ operator, admin, user }) => {
  const [{ hint }] = await user.listKeys();
  await ok("DELETE /api/keys/self", { as: user.key });
  for (const key of [` ${user.key}\n`, user.keyId, hint])
    expect(await operator.api("POST /api/admin/keys/find", { key })).toMatchObject({
      key: { id: user.keyId, status: "revoked" },
      account: { id: user.id, email: user.email },
    });
  for (const key of [`${user.key}x`, "", "Unnamed Key"])
    expect((await operator.try("POST /api/admin/keys/find", { key })).status).toBe(404);
  const { key: as } = await admin.createKey({ scopes: ["admin:read"] });
  expect(await status("POST /api/admin/keys/find", { as, body: { key: admin.keyId } })).toBe(403);
  const found = async ({ id }) => (await ok(`GET /api/admin/accounts?q=${id}`, { as })).accounts.length;
  expect([await found(user), await found(admin)]).toEqual([1, 0]);
});

test("doctor does not take a narrow key's scope for one that is gone", async ({ admin }) => {
  await admin.createKey({ scopes: ["admin:billing"] });
  const { stdout } = await keyward(["doctor"], stack.joinEnv).exited;
  expect(stdout).toContain("scopes");
  expect(stdout).not.toContain("admin:billing");
});

test("admin:billing learns an account's plan, limits and credits, and nothing of who it is", async ({
  admin,
  operator,
  user,
}) => {
  const plan = await operator.subscribe(user, monthly(9));
  await operator.set(user, { metadata: { contract: "confidential" } });
  const change = async (scopes) =>
    ok(`PATCH /api/admin/accounts/${user.id}`, { as: (await admin.createKey({ scopes })).key, body: {} });
  const answer = await change(["admin:billing"]);
  expect(answer).toMatchObject({ id: user.id, plan: { id: plan.id }, quota: { limit: 9 }, credits: null });
  expect(Object.keys(answer).sort().join(" ")).toBe(
    "credits creditsGranted id keyCap maxActiveKeys overrides plan quota rateLimit refillDay scopes standing",
  );
  expect(await change(["admin:billing", "admin:read"])).toEqual(await operator.view(user));
});

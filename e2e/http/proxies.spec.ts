import { readFileSync } from "node:fs";
import { join } from "node:path";
import { callAction } from "../support/actions";
import { call, newAddress, newEmail, ok, PASSWORD, serviceToken, stack, status, tally, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { runMainFlow } from "../support/main-flow";
import { needsProgram } from "../support/needs";
import { startNginx } from "../support/nginx";
import { sparePort, startInstance } from "../support/stack";

for (const plainNext of [false, true]) {
  const host = plainNext ? "under plain next start" : "behind the front";

  test(`${host}, no forged X-Forwarded-For passes an allowlist or dodges a throttle`, async ({ user }) => {
    const proxy = newAddress();
    const stranger = newAddress();
    await using instance = await startInstance(
      { ...stack.joinEnv, TRUSTED_PROXIES: proxy, AUTH_ATTEMPTS_PER_MINUTE: "3" },
      { plainNext },
    );
    const on = `http://127.0.0.1:${instance.env.PORT}`;
    const { key } = await user.createKey({ allowedIps: ["192.0.2.1"] });
    for (const route of ["GET /api/me", "GET /api/auth/forward"]) {
      const ask = (from, hops) =>
        status(route, {
          as: key,
          on,
          from,
          headers: { "x-forwarded-for": hops, "x-real-ip": "192.0.2.1", "x-keyward-stamp": "a b 192.0.2.1" },
        });
      expect([
        await ask(stranger, "192.0.2.1"),
        await ask(proxy, "192.0.2.1, 198.51.100.1"),
        await ask(proxy, "198.51.100.1, 192.0.2.1"),
      ]).toEqual([403, 403, 200]);
    }
    const statuses = [];
    for (let hop = 1; hop <= 5; hop++)
      statuses.push(
        await status("POST /api/keys/leaked", {
          body: { keys: [] },
          on,
          from: stranger,
          headers: { "x-forwarded-for": `192.0.2.${hop}` },
        }),
      );
    expect(statuses).toEqual([202, 202, 202, 429, 429]);
  });
}

test("under plain next start the main flow works, the route handlers verify, and SIGTERM keeps the usage", async ({
  page,
  user,
}) => {
  await using instance = await startInstance(stack.joinEnv, { plainNext: true });
  const on = instance.url;
  await runMainFlow(page, on);
  const { id, key } = await user.createKey({ quota: { limit: 2 } });
  expect(await verify(user.key, {}, { on })).toEqual(await verify(user.key));
  expect((await call("PUT /api/auth/forward", { as: key, on })).headers["x-keyward-key-id"]).toBe(id);
  expect([(await verify(key, {}, { on })).code, await status("GET /api/auth/forward", { as: key, on })]).toEqual([
    "valid",
    429,
  ]);
  expect(await status("POST /api/verify", { as: serviceToken, raw: "{", on })).toBe(400);
  await instance.stop();
  expect((await ok(`GET /api/keys/${id}/usage?interval=day`, { as: user.key })).buckets).toMatchObject([
    { counts: { valid: 2, quota_exceeded: 1 } },
  ]);
});

test("public routes are throttled per address across instances, and sign-in per email too", async () => {
  const env = { ...stack.joinEnv, AUTH_ATTEMPTS_PER_MINUTE: "2" };
  await using first = await startInstance(env);
  await using second = await startInstance(env);
  const bodies = {
    "POST /api/signup": () => ({ email: newEmail(), password: PASSWORD }),
    "POST /api/auth/cli": () => ({ sessionToken: newEmail().repeat(2) }),
    "POST /auth/nonce": () => ({ address: `0x${"a".repeat(40)}` }),
    "POST /oauth/register": () => ({ redirect_uris: ["https://app.example/callback"] }),
  };
  for (const [route, body] of Object.entries(bodies)) {
    const from = newAddress();
    const answers = await Promise.all(
      [first, second, first, second].map(({ url }) => call(route, { body: body(), on: url, from })),
    );
    expect(
      tally(answers.map((answer) => answer.status === 429 && Number(answer.headers["retry-after"]) > 0)),
      route,
    ).toEqual({ true: 2, false: 2 });
  }
  const email = newEmail();
  const errors = [];
  for (const { url } of [first, second, first])
    errors.push((await callAction("/login", "signInAction", [email, "wrong"], { on: url, from: newAddress() })).error);
  expect(errors).toEqual([
    "Wrong email or password.",
    "Wrong email or password.",
    expect.stringContaining("Too many sign-in attempts"),
  ]);
});

test.describe("real nginx", () => {
  test.beforeEach(() => needsProgram("nginx"));

  test("behind a proxy on another port every URL uses APP_URL, even if the proxy rewrites Host", async ({ page }) => {
    const port = await sparePort();
    const APP_URL = `http://localhost:${port}`;
    await using instance = await startInstance({ ...stack.joinEnv, APP_URL, TRUSTED_PROXIES: "127.0.0.1" });
    await using nginx = await startNginx(
      "nginx-proxy.conf",
      { ":3000": `:${instance.env.PORT}`, $http_host: `127.0.0.1:${instance.env.PORT}` },
      port,
    );
    await runMainFlow(page, APP_URL);
    expect(await ok("GET /.well-known/oauth-protected-resource/mcp", { on: APP_URL })).toMatchObject({
      resource: `${APP_URL}/mcp`,
      authorization_servers: [APP_URL],
    });
    expect(await ok("GET /.well-known/oauth-authorization-server", { on: APP_URL })).toMatchObject({
      issuer: APP_URL,
      token_endpoint: `${APP_URL}/oauth/token`,
    });
    expect(readFileSync(join(nginx.folder, "keyward.log"), "utf8")).toMatch(/GET \/auth\/cli 200/);
  });
});

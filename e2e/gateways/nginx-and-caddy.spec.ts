import { createServer } from "node:http";
import { send, stack } from "../support/api";
import { startCaddy } from "../support/caddy";
import { foreignPage, PREFLIGHT } from "../support/cross-origin";
import { test as base, expect } from "../support/fixtures";
import { needsProgram } from "../support/needs";
import { startNginx } from "../support/nginx";
import { serveLocally, startInstance } from "../support/stack";

const GATEWAYS = {
  nginx: (ports) =>
    startNginx("nginx-gateway.conf", { ...ports, "location / {": "location / { client_max_body_size 20m;" }),
  caddy: (ports) => startCaddy("gateway.Caddyfile", ports),
};

const FORGED = {
  "X-Keyward-Account-Id": "forged",
  "x-keyward-key-id": "forged",
  "X-Keyward-Scopes": "forged",
  X_Keyward_Scopes: "forged",
  "X-Keyward_Account-Id": "forged",
  "x.keyward.key.id": "forged",
  X_Api_Key: "forged",
};

const identityIn = (headers) =>
  Object.fromEntries(
    Object.entries(headers).filter(([name, value]) => value && /keyward|api.key|^authorization/.test(name)),
  );

for (const [name, startGateway] of Object.entries(GATEWAYS)) {
  const test = base.extend({
    /** Allows every origin, and keeps the requests that reach it. */
    async backend({ baseURL: _ }, use) {
      const seen = [];
      await using server = await serveLocally(
        ({ method, url, headers }, response, body) => {
          seen.push({ method, url, headers, size: body.length });
          const cors = {
            "access-control-allow-origin": "*",
            "access-control-allow-headers": "authorization",
            "access-control-allow-methods": "PUT",
          };
          response.writeHead(200, cors).end("{}");
        },
        { server: createServer({ maxHeaderSize: 64_000 }) },
      );
      await use(Object.assign(server, { seen }));
    },
    async gateway({ backend }, use) {
      await using gateway = await startGateway({ ":3000": `:${new URL(stack.url).port}`, ":4000": `:${backend.port}` });
      await use(gateway);
    },
  });

  test.describe(`behind ${name}`, () => {
    test.beforeEach(() => needsProgram(name));

    test("the backend learns who called, and gets neither the key nor a forged identity", async ({
      user,
      backend,
      gateway,
    }) => {
      const none = await user.createKey({ scopes: [] });
      const some = await user.createKey({ scopes: ["mcp", "orders:read"] });
      for (const [credential, id, scopes] of [
        [{ "x-api-key": none.key }, none.id, undefined],
        [{ authorization: `Bearer ${some.key}` }, some.id, "mcp orders:read"],
        [{ "x-api-key": user.key, connection: "X-Keyward-Account-Id, X-Keyward-Scopes" }, user.keyId, "*"],
      ]) {
        const answer = await send(`${gateway.url}/orders?space=data&scope=x`, {
          headers: { ...FORGED, ...credential },
        });
        expect([answer.status, Object.keys(answer.headers).join()]).toEqual([
          200,
          expect.not.stringMatching(/ratelimit|keyward/),
        ]);
        expect(backend.seen.at(-1).url).toBe("/orders?space=data&scope=x");
        expect(identityIn(backend.seen.at(-1).headers)).toEqual({
          "x-keyward-account-id": user.id,
          "x-keyward-key-id": id,
          "x-keyward-scopes": scopes,
        });
      }
    });

    test("a large body, large headers or an upgrade do not upset the check", async ({ user, backend, gateway }) => {
      const payload = "x".repeat(2_000_000);
      const post = (headers) =>
        send(gateway.url, { method: "POST", payload, headers: { "x-api-key": user.key, ...headers } });
      for (const headers of [
        {},
        { "transfer-encoding": "chunked" },
        { expect: "100-continue" },
        { connection: "upgrade", upgrade: "websocket" },
      ])
        expect([(await post(headers)).status, backend.seen.at(-1)?.size]).toEqual([200, payload.length]);
      // Together they are more than Keyward takes, and less than the backend does.
      const large = Object.fromEntries(["cookie", "x-one", "x-two"].map((header) => [header, "x".repeat(7000)]));
      expect((await post(large)).status).toBe(200);
    });

    test("a page on another origin gets through, and can read its limits and refusals", async ({
      user,
      context,
      backend,
      gateway,
    }) => {
      await using page = await foreignPage(context);
      const { key } = await user.createKey({ rateLimit: { limit: 1, windowSeconds: 600 } });
      const put = (key) => page.fetch(gateway.url, { method: "PUT", headers: { authorization: `Bearer ${key}` } });
      expect(await put(key)).toMatchObject({
        status: 200,
        headers: {
          "x-ratelimit-limit": "1",
          "x-ratelimit-remaining": "0",
          "x-ratelimit-reset": expect.stringMatching(/^\d+$/),
          ratelimit: expect.stringContaining("r=0"),
          "ratelimit-policy": '"rate";q=1;w=600',
        },
      });
      expect(backend.seen.map(({ method }) => method)).toEqual(["OPTIONS", "PUT"]);
      expect(await put(key)).toMatchObject({
        status: 429,
        body: { code: "rate_limited" },
        headers: { "retry-after": expect.stringMatching(/^\d+$/), "x-should-retry": "false" },
      });
      expect(await put("sf_live_wrong")).toMatchObject({
        status: 401,
        body: { code: "invalid_api_key" },
        headers: { "www-authenticate": "Bearer" },
      });
    });

    test("only a real preflight passes without a key, and it carries no identity", async ({
      user,
      backend,
      gateway,
    }) => {
      const { origin, ...methodAlone } = PREFLIGHT;
      for (const [method, headers] of [
        ["OPTIONS", {}],
        ["OPTIONS", { origin }],
        ["OPTIONS", methodAlone],
        ["OPTIONS", { origin, "access-control-request-method": "" }],
        ["GET", PREFLIGHT],
        ["POST", { ...PREFLIGHT, "x-http-method-override": "OPTIONS" }],
      ])
        expect((await send(gateway.url, { method, headers })).status, `${method} ${Object.keys(headers)}`).toBe(401);
      expect(backend.seen).toEqual([]);
      await send(gateway.url, { method: "OPTIONS", headers: { ...PREFLIGHT, ...FORGED, "x-api-key": user.key } });
      await send(gateway.url, { method: "OPTIONS", headers: { "x-api-key": user.key } });
      expect(backend.seen.map(({ headers }) => identityIn(headers))).toEqual([
        {},
        expect.objectContaining({ "x-keyward-key-id": user.keyId }),
      ]);
    });

    test("the caller's address cannot be forged, and each outage has its own status", async ({ user, backend }) => {
      await using instance = await startInstance({ ...stack.joinEnv, TRUSTED_PROXIES: "127.0.0.1" });
      const ports = { ":3000": `:${instance.env.PORT}`, ":4000": `:${backend.port}` };
      await using gateway = await startGateway(ports);
      const { key } = await user.createKey({ allowedIps: ["192.0.2.1", "127.0.0.7"] });
      const headers = { "x-api-key": key, "x-forwarded-for": "192.0.2.1", origin: PREFLIGHT.origin };
      const get = (from = "127.0.0.7") => send(gateway.url, { headers, from });
      expect([await get("127.0.0.8"), await get()]).toMatchObject([
        { status: 403, body: { code: "ip_not_allowed" } },
        { status: 200 },
      ]);
      await using mistyped = await startGateway({ ...ports, "space=api": "space=apj" });
      expect(await send(mistyped.url, { headers })).toMatchObject({ status: 500, body: { code: "invalid_query" } });
      await backend.close();
      expect((await get()).status).toBe(502);
      await instance.stop();
      expect(await get()).toMatchObject({
        status: 503,
        body: { code: "unavailable" },
        headers: { "access-control-allow-origin": "*" },
      });
    });
  });
}

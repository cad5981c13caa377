import express from "express";
import { Hono } from "hono";
import { createClient, expressAuth, honoAuth, protect } from "../../client/dist/index.js";
import { send, serviceToken, stack } from "../support/api";
import { foreignPage, PREFLIGHT } from "../support/cross-origin";
import { expect, test } from "../support/fixtures";
import { asListener, serveListener } from "../support/listen";

const OPEN = { "access-control-allow-origin": "*" };

/** Each guards a handler that takes every method, and lets any origin read its answer. */
const FRAMEWORKS = {
  protect: (keyward, options, run) =>
    asListener(protect(keyward, () => Response.json(run(), { headers: OPEN }), options)),
  Hono: (keyward, options, run) =>
    asListener(new Hono().use(honoAuth(keyward, options)).all("*", (context) => context.json(run(), 200, OPEN)).fetch),
  Express: (keyward, options, run) =>
    express().use(expressAuth(keyward, options), (_request, response) => response.set(OPEN).json(run())),
};

const client = () => createClient({ baseUrl: stack.url, serviceToken });

for (const [name, guard] of Object.entries(FRAMEWORKS)) {
  test(`${name}: options may be functions of the request, and one that fails admits nobody`, async ({ user }) => {
    const { key } = await user.createKey({
      scopes: ["orders:read"],
      quota: { limit: 1000 },
      allowedIps: ["192.0.2.1"],
    });
    const errors = [];
    const get = async (options) => {
      const all = { ip: async () => "192.0.2.1", onError: (error) => errors.push(error.message), ...options };
      await using app = await serveListener(guard(client(), all, () => ({})));
      const { status, headers } = await send(app.url, { headers: { "x-api-key": key, "x-cost": "7" } });
      return [status, headers["x-ratelimit-remaining"]];
    };
    const fromHeader = async (from) => Number(from.get?.("x-cost") ?? from.headers?.get("x-cost"));
    expect(await get({ cost: () => 500 })).toEqual([200, "500"]);
    expect(await get({ cost: name === "Hono" ? (context) => fromHeader(context.req.raw) : fromHeader })).toEqual([
      200,
      "493",
    ]);
    expect(await get({ scopes: () => ["orders:write"] })).toEqual([403, undefined]);
    expect(await get({ space: () => "data" })).toEqual([401, undefined]);
    for (const broken of [{ cost() {} }, { cost: () => 0.5 }, { scopes() {} }, { cost: () => JSON.parse("") }])
      expect(await get(broken)).toEqual([500, undefined]);
    expect(errors).toEqual([/^cost/, /^cost/, /^scopes/, /JSON/].map((pattern) => expect.stringMatching(pattern)));
    expect(await get({ cost: 0 })).toEqual([200, "493"]);
  });

  test(`${name}: a page on another origin gets through and reads refusals, and no keyless request runs the handler`, async ({
    user,
    context,
  }) => {
    let runs = 0;
    await using app = await serveListener(guard(client(), {}, () => ({ runs: ++runs })));
    await using page = await foreignPage(context);
    const { key } = await user.createKey({ rateLimit: { limit: 1, windowSeconds: 600 } });
    const put = (key) => page.fetch(app.url, { method: "PUT", headers: { authorization: `Bearer ${key}` } });
    expect(await put(key)).toMatchObject({ status: 200, body: { runs: 1 }, headers: { "x-ratelimit-remaining": "0" } });
    expect(await put(key)).toMatchObject({
      status: 429,
      headers: { "retry-after": expect.stringMatching(/^\d+$/), "x-should-retry": "false" },
    });
    expect(await put("wrong")).toMatchObject({ status: 401, body: { code: "invalid_api_key" } });
    const statuses = [];
    for (const [method, headers] of [
      ["OPTIONS", PREFLIGHT],
      ["OPTIONS", { origin: PREFLIGHT.origin }],
      ["GET", PREFLIGHT],
    ])
      statuses.push((await send(app.url, { method, headers })).status);
    expect([statuses, runs]).toEqual([[204, 401, 401], 1]);
  });
}

test("a refusal keeps the origin that the app's own CORS middleware allowed", async () => {
  const allow = (_request, response, next) => response.set("access-control-allow-origin", PREFLIGHT.origin) && next();
  await using app = await serveListener(express().use(allow, expressAuth(client())));
  expect((await send(app.url, { headers: PREFLIGHT })).headers["access-control-allow-origin"]).toBe(PREFLIGHT.origin);
});

test("the SDK refuses a function that JSON would drop, and a whole key where an id goes", async ({ user }) => {
  const keyward = createClient({ baseUrl: stack.url, serviceToken, apiKey: user.key });
  await expect(keyward.verify({ key: user.key, cost: () => 500 })).rejects.toThrow("cost: must be a value");
  await expect(keyward.apiKeys.create({ scopes: () => [] })).rejects.toThrow("scopes: must be a value");
  await expect(keyward.apiKeys.revoke(user.key)).rejects.toMatchObject({ code: "bad_id", status: undefined });
});

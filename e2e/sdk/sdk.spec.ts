import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Hono } from "hono";
import { createClient, honoAuth, KeywardError, protect } from "../../client/dist/index.js";
import { send, serviceToken, stack } from "../support/api";
import { expect, test } from "../support/fixtures";
import { ROOT, scratch, start, waitFor } from "../support/programs";
import { serveLocally, sparePort } from "../support/stack";

/** Checks that a guard for `orders:read` keeps 200, 401, 403 and 429 apart. */
async function expectGuarded(user, get) {
  const good = await user.createKey({ rateLimit: { limit: 1, windowSeconds: 600 } });
  const narrow = await user.createKey({ scopes: [] });
  expect(await get({ authorization: `bearer ${good.key}` })).toMatchObject({
    status: 200,
    body: { customer: user.id },
    headers: { "x-ratelimit-remaining": "0" },
  });
  expect(await get({ "x-api-key": good.key })).toMatchObject({
    status: 429,
    headers: { "retry-after": expect.stringMatching(/^\d+$/) },
  });
  expect(await get({ "x-api-key": narrow.key })).toMatchObject({ status: 403, body: { code: "insufficient_scope" } });
  for (const headers of [{}, { "x-api-key": "wrong" }])
    expect(await get(headers)).toMatchObject({ status: 401, headers: { "www-authenticate": "Bearer" } });
}

const through = (handler) => async (headers) => {
  const response = await handler(new Request("http://localhost/", { headers }));
  return { status: response.status, headers: Object.fromEntries(response.headers), body: await response.json() };
};

test("the packed client is small, installs alone, and protects the Express example", async ({ user }) => {
  const cwd = scratch();
  const [packed] = JSON.parse(
    (await start("npm", ["pack", "--json", "--ignore-scripts", join(ROOT, "client")], { cwd }).exited).stdout,
  );
  expect(packed.unpackedSize).toBeLessThan(700_000);
  expect(packed.files.find(({ path }) => path === "dist/index.js").size).toBeLessThan(30_000);
  writeFileSync(join(cwd, "package.json"), "{}");
  expect((await start("npm", ["install", "--offline", packed.filename], { cwd }).exited).stdout).toContain(
    "added 1 package",
  );
  expect(
    (
      await start(join(cwd, "node_modules/.bin/sf"), ["whoami"], {
        env: { SF_API_URL: stack.url, SF_API_KEY: user.key },
      }).exited
    ).stdout,
  ).toContain(user.email);

  const example = readFileSync(join(ROOT, "examples/express/server.mjs"), "utf8");
  expect(example.trim().split("\n").length).toBeLessThan(15);
  mkdirSync(join(cwd, "app"));
  writeFileSync(join(cwd, "app/server.mjs"), example);
  symlinkSync(join(ROOT, "node_modules/express"), join(cwd, "node_modules/express"));
  const PORT = await sparePort();
  await using app = start(process.execPath, ["app/server.mjs"], {
    cwd,
    env: { PORT, KEYWARD_URL: stack.url, KEYWARD_SERVICE_TOKEN: serviceToken },
  });
  const get = (headers) => send(`http://127.0.0.1:${PORT}/orders`, { headers });
  await waitFor(app, () => get({}).catch(() => false));
  await expectGuarded(user, get);
});

test("fetch-style and Hono middleware keep the statuses apart, and an outage or a wrong service token is 503", async ({
  user,
}) => {
  const keyward = createClient({ baseUrl: stack.url, serviceToken });
  const options = { scopes: ["orders:read"], onError() {} };
  const handler = (_request, key) => Response.json({ customer: key.accountId });
  await expectGuarded(user, through(protect(keyward, handler, options)));
  await expectGuarded(
    user,
    through(
      new Hono().use(honoAuth(keyward, options)).get("/", (context) => handler(null, context.get("apiKey"))).fetch,
    ),
  );
  for (const broken of [
    { baseUrl: stack.url, serviceToken: "wrong" },
    { baseUrl: `http://127.0.0.1:${await sparePort()}`, serviceToken },
  ]) {
    expect((await through(protect(createClient(broken), handler, options))({ "x-api-key": user.key })).status).toBe(
      503,
    );
  }
});

test("the SDK manages keys and accounts, and throws typed errors", async ({ admin }) => {
  const keyward = createClient({ baseUrl: `${stack.url}/`, apiKey: admin.key, serviceToken });
  const account = await keyward.admin.accounts.create({ name: "By SDK" });
  expect((await keyward.admin.accounts.update(account.id, { maxActiveKeys: 3 })).keyCap).toBe(3);
  for (const keys of [keyward.apiKeys, keyward.admin.accounts.apiKeys(account.id)]) {
    const made = await keys.create({ name: "One", expiresAt: new Date("2999-01-01") });
    expect((await keys.update(made.id, { name: "Two" })).name).toBe("Two");
    const rotated = await keys.rotate(made.id, { graceSeconds: 0, expiresAt: new Date("2998-01-01") });
    expect(rotated.expiresAt).toBe("2998-01-01T00:00:00.000Z");
    expect((await keyward.verify({ key: rotated.key })).valid).toBe(true);
    await keys.revoke(rotated.id);
    expect((await keys.list({ status: "revoked" })).keys).toMatchObject([{ id: rotated.id }]);
    const error = await keys.revoke(rotated.id).catch((thrown) => thrown);
    expect([error instanceof KeywardError, error.status, error.code, error.requestId.length]).toEqual([
      true,
      404,
      "not_found",
      36,
    ]);
  }
});

test("the SDK times out, and never repeats a call", async () => {
  let requests = 0;
  await using server = await serveLocally(
    (request, response) => ++requests && request.url === "/api/keys" && response.writeHead(503).end(),
  );
  const options = { baseUrl: server.url, apiKey: "k", serviceToken: "t" };
  await expect(createClient(options).apiKeys.create()).rejects.toMatchObject({ code: "bad_response", status: 503 });
  await expect(createClient({ ...options, timeoutMs: 1000 }).verify({ key: "k" })).rejects.toMatchObject({
    code: "timeout",
  });
  expect(requests).toBe(2);
});

test("an invalid date or number is refused, not sent as the null that lifts a restriction", async ({ user }) => {
  const client = createClient({ baseUrl: stack.url, apiKey: user.key, serviceToken });
  for (const [attempt, message] of [
    [() => client.apiKeys.create({ expiresAt: new Date("soon") }), "expiresAt: is an invalid date"],
    [() => client.apiKeys.create({ metadata: JSON.parse('{"size": 1e999}') }), "size: must be a finite number"],
    [() => client.verify({ key: user.key, cost: Number.NaN }), "cost: must be a finite number"],
    [() => client.apiKeys.usage(user.keyId, { from: new Date("soon") }), "from: is an invalid date"],
  ])
    await expect(attempt()).rejects.toMatchObject({ name: "KeywardError", message });
  expect(await user.listKeys()).toHaveLength(1);
});

import { createServer } from "node:http";
import { call, ok, signUp, signUpAdmin } from "../support/api";
import { expect, test } from "../support/fixtures";
import { dumpDatabase, openDatabase, serveLocally, startStack } from "../support/stack";
import { queueDrains, startReceiver } from "../support/webhooks";

let own;
let admin;
let sql;
let proxy;
const proxied = [];

const api = (route, body) => ok(route, { as: admin.key, body, on: own.url });
const receiver = (...options) => startReceiver({ admin, on: () => own.url }, ["key.updated"], ...options);
const rename = (name, { key, keyId } = admin) =>
  ok(`PATCH /api/keys/${keyId}`, { as: key, body: { name }, on: own.url });

test.beforeAll(async () => {
  const server = createServer().on("connect", ({ url }, socket) => {
    proxied.push(`CONNECT ${url}`);
    socket.end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  proxy = await serveLocally(({ method, url }, response) => response.end(String(proxied.push(`${method} ${url}`))), {
    server,
  });
  const proxies = { HTTPS_PROXY: proxy.url, http_proxy: `127.0.0.1:${proxy.port}`, NO_PROXY: "127.0.0.1" };
  own = await startStack({ WEBHOOK_RETRY_SECONDS: "1", ...proxies });
  admin = await signUpAdmin(own.url, own.env);
  sql = openDatabase(own.joinEnv.DATABASE_URL);
});

test.afterAll(() => Promise.all([sql.end().then(() => own.stop()), proxy.close()]));

test("credentials in the URL are sent as Basic auth, and are never shown or stored in the clear", async () => {
  await using hook = await receiver(undefined, (url) => url.replace("//", "//h%C3%B6ok:hunter2%40:100%@"));
  await rename("basic");
  await queueDrains(sql);
  const pair = Buffer.from("höok:hunter2@:100%").toString("base64");
  expect(hook.received.map(({ headers }) => headers.authorization)).toEqual([`Basic ${pair}`]);
  const { webhooks } = await api("GET /api/admin/webhooks");
  expect(webhooks).toMatchObject([{ url: `${hook.url}/hook` }]);
  expect((await dumpDatabase(sql)) + own.output()).not.toMatch(new RegExp(`hunter2|${pair}`));
});

test("a 410 switches the endpoint off until an admin switches it on", async () => {
  await using hook = await receiver((count, response) => response.writeHead(count === 1 ? 410 : 200).end());
  await rename("gone");
  await expect.poll(hook.log).toMatchObject([{ status: "failed", lastStatus: 410, attempts: 1 }]);
  expect((await api("GET /api/admin/webhooks")).webhooks).toMatchObject([{ enabled: false }]);
  await rename("unheard");
  const [{ id }, ...later] = await hook.log();
  const resend = `POST /api/admin/webhooks/${hook.id}/deliveries/${id}/resend`;
  expect([later, (await call(resend, { as: admin.key, on: own.url })).status]).toEqual([[], 409]);
  await queueDrains(sql);
  expect(hook.received).toHaveLength(1);

  await api(`PATCH /api/admin/webhooks/${hook.id}`, { enabled: true });
  await api(resend);
  await queueDrains(sql);
  expect(hook.events().map(({ data }) => data.name)).toEqual(["gone", "gone"]);
});

test("Retry-After holds back all of an endpoint's events, as seconds or as a date", async () => {
  const until = Math.ceil(Date.now() / 1000) * 1000 + 6000;
  const askingFor = (wait) => (count, response) =>
    response.writeHead(count === 1 ? 429 : 200, { "retry-after": wait }).end();
  await using bySeconds = await receiver(askingFor("5"));
  await using byDate = await receiver(askingFor(new Date(until).toUTCString()));
  await rename("first");
  for (const hook of [bySeconds, byDate]) await expect.poll(hook.log).toMatchObject([{ lastStatus: 429 }]);
  await rename("second");
  await queueDrains(sql);
  for (const [{ received }, earliest] of [
    [bySeconds, bySeconds.received[0].at + 5000],
    [byDate, until],
  ])
    expect(received.slice(1).map(({ at }) => at >= earliest)).toEqual([true, true]);
});

test("deliveries go through the proxy that the environment names, except to hosts in NO_PROXY", async () => {
  await using direct = await receiver();
  await using plain = await receiver(undefined, () => "http://localhost:81/hook");
  await using secure = await receiver(undefined, () => "https://localhost:82/hook");
  await rename("proxied");
  await expect
    .poll(() => [...new Set(proxied)].sort())
    .toEqual(["CONNECT localhost:82", "POST http://localhost:81/hook"]);
  await expect.poll(secure.log).toMatchObject([{ lastError: expect.stringContaining("403") }]);
  for (const hook of [direct, plain]) await expect.poll(hook.log).toMatchObject([{ status: "delivered" }]);
});

test("one account's backlog does not hold up another's event", async () => {
  const noisy = await signUp(own.url);
  const quiet = await signUp(own.url);
  const open = Promise.withResolvers();
  await using hook = await receiver((_count, response) => open.promise.then(() => response.end()));
  for (let count = 0; count < 60; count++) await rename(`v${count}`, noisy);
  await rename("quiet", quiet);
  open.resolve();
  await expect.poll(() => hook.received.length).toBeGreaterThan(60);
  // Ten were under way, and ten are sent at a time.
  expect(hook.events().findIndex(({ data }) => data.accountId === quiet.id)).toBeLessThan(25);
});

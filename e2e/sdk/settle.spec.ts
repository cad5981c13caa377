import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import express from "express";
import { Hono } from "hono";
import { createClient, expressAuth, honoAuth, protect } from "../../client/src/index";
import { serviceToken, stack } from "../support/api";
import { monthly } from "../support/billing";
import { codeBlock, runWithSdk } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { ROOT } from "../support/programs";

const keyward = createClient({ baseUrl: stack.url, serviceToken });

/** Each serves one request with `work`, which is given the key. */
const FRAMEWORKS = {
  fetch: (options, work, headers) =>
    protect(
      keyward,
      async (_request, key) => Response.json(await work(key)),
      options,
    )(new Request("http://a", { headers })).catch(() => {}),
  Hono: (options, work, headers) =>
    new Hono()
      .use(honoAuth(keyward, options))
      .get("/", async (context) => context.json(await work(context.get("apiKey"))))
      .onError((_error, context) => context.text("", 400))
      .request("/", { headers }),
  async Express(options, work, headers) {
    const app = express().set("env", "test");
    app.get("/", expressAuth(keyward, options), async (_request, response) =>
      response.json(await work(response.locals.apiKey)),
    );
    await using server = app.listen(0, "127.0.0.1");
    await once(server, "listening");
    await (await fetch(`http://127.0.0.1:${server.address().port}`, { headers })).text();
  },
};

for (const [name, serve] of Object.entries(FRAMEWORKS)) {
  test(`in ${name}, a handler settles after its response, and one that throws is refunded`, async ({
    operator,
    user,
  }) => {
    await operator.subscribe(user, monthly(1000));
    const errors = [];
    const headers = { "x-api-key": user.key };
    const options = { cost: 100, settle: true, onError: (error) => errors.push(error.code) };
    const remaining = async () => (await operator.view(user)).quota.remaining;
    let kept;
    await serve(options, (key) => structuredClone((kept = key)), headers);
    expect([kept.plan.name, await remaining()]).toEqual(["Pro", 900]);
    expect([await kept.settle(7), await kept.settle(8), await remaining(), errors]).toEqual([
      true,
      false,
      993,
      ["conflict"],
    ]);
    await serve(options, () => Promise.reject(new Error("the model is down")), headers);
    await expect.poll(remaining).toBe(993);
    expect(await operator.total(user)).toMatchObject({ requests: 2, units: 7 });
  });
}

test("a settlement whose answer is lost is sent again, and applies once", async ({ operator, user }) => {
  await operator.subscribe(user, monthly(100));
  let settlements = 0;
  const lossy = async (url, init) => {
    const response = await fetch(url, init);
    return url.pathname.endsWith("/settle") && settlements++ === 0 ? Promise.reject(new Error("reset")) : response;
  };
  const client = createClient({ baseUrl: stack.url, serviceToken, fetch: lossy });
  const route = protect(client, async (_request, key) => Response.json(await key.settle(30)), {
    cost: 10,
    settle: true,
  });
  const response = await route(new Request("http://a", { headers: { "x-api-key": user.key } }));
  expect([await response.json(), settlements, (await operator.view(user)).quota.remaining]).toEqual([true, 2, 70]);
});

test("the token-priced example charges what it streamed, and the docs' payment webhook sells credits and a plan", async ({
  operator,
  admin,
  user,
}) => {
  const example = readFileSync(join(ROOT, "examples/token-priced/server.mjs"), "utf8");
  expect(example.trim().split("\n").length).toBeLessThan(40);
  await using app = await runWithSdk(example);
  const complete = (body, signal) =>
    fetch(`${app.url}/complete`, {
      method: "POST",
      headers: { "x-api-key": user.key, "content-type": "application/json" },
      body: JSON.stringify(body),
      signal,
    });
  await operator.subscribe(user, monthly(0));
  expect(await (await complete({ prompt: "a" })).json()).toMatchObject({
    code: "quota_exceeded",
    limitedBy: "account",
  });

  const AsyncFunction = (async () => {}).constructor;
  const source = codeBlock("docs/billing.md", "js", "onPayment")
    .replace(/^import .*$/m, "")
    .replace("export ", "");
  const env = {
    KEYWARD_URL: stack.url,
    KEYWARD_BILLING_KEY: (await admin.createKey({ scopes: ["admin:billing"] })).key,
  };
  const onPayment = await new AsyncFunction("createClient", "process", `${source}; return onPayment`)(createClient, {
    env,
  });
  const bought = { id: "evt_1", type: "credits_bought", accountId: user.id, credits: 2000 };
  for (const event of [bought, bought]) await onPayment(event);

  const credits = async () => (await operator.view(user)).credits;
  expect(await (await complete({ prompt: "one two three" })).text()).toBe("three two one ");
  await expect.poll(credits).toBe(1997);
  expect((await complete({})).status).toBe(500);
  await expect.poll(credits).toBe(1997);
  const hangUp = new AbortController();
  await complete({ prompt: "word ".repeat(600) }, hangUp.signal);
  hangUp.abort();
  await expect.poll(async () => (await credits()) > 1497 && (await credits()) < 1997).toBe(true);

  const { id: plan } = await operator.newPlan(monthly(5000));
  await onPayment({ type: "subscription_started", accountId: user.id, plan, startedAt: "2027-01-17T10:00:00Z" });
  expect(await operator.view(user)).toMatchObject({ plan: { id: plan }, refillDay: 17 });
});

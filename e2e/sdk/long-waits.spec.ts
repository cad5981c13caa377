import Anthropic from "@anthropic-ai/sdk";
import OpenAI from "openai";
import { createClient, protect } from "../../client/dist/index.js";
import { call, send, serviceToken, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { asListener, serveListener } from "../support/listen";

const guarded = () =>
  serveListener(asListener(protect(createClient({ baseUrl: stack.url, serviceToken }), () => Response.json({}))));

async function usedUpKey(user, limits) {
  const { key } = await user.createKey(limits);
  await verify(key);
  return key;
}

for (const [name, Client] of Object.entries({ openai: OpenAI, "@anthropic-ai/sdk": Anthropic }))
  test(`${name} throws at once, and asks only once, when the wait is long`, async ({ user }) => {
    await using app = await guarded();
    const apiKey = await usedUpKey(user, { rateLimit: { limit: 1, windowSeconds: 86_400 } });
    for (const url of [`${stack.url}/api/me`, `${stack.url}/api/auth/forward`, app.url]) {
      let requests = 0;
      const counted = (...request) => {
        requests++;
        return fetch(...request);
      };
      const client = new Client({ apiKey, baseURL: url, fetch: counted });
      await expect(client.get(url, { signal: AbortSignal.timeout(10_000) })).rejects.toThrow(Client.RateLimitError);
      expect(requests, url).toBe(1);
    }
  });

test("a short wait may be retried, and a quota that never refills may not", async ({ user }) => {
  await using app = await guarded();
  const advice = async (limits) => {
    const key = await usedUpKey(user, limits);
    const answers = [
      await call("GET /api/me", { as: key }),
      await call("GET /api/auth/forward", { as: key }),
      await send(app.url, { headers: { "x-api-key": key } }),
    ];
    return answers.map(({ status, headers }) => [status, headers["x-should-retry"]]);
  };
  expect(await advice({ rateLimit: { limit: 1, windowSeconds: 60 } })).toEqual(Array(3).fill([429, undefined]));
  expect(await advice({ quota: { limit: 1, refill: null } })).toEqual(Array(3).fill([429, "false"]));
});

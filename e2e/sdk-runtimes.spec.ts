import { send, serviceToken, stack, tally, verify } from "./support/api";
import { expect, test } from "./support/fixtures";
import { startWorker } from "./support/workerd";

test("a Cloudflare Worker that keeps one client answers every request that it charges", async ({ user }) => {
  const { key } = await user.createKey({ quota: { limit: 1000 } });
  const options = { baseUrl: stack.url.replace("localhost", "127.0.0.1"), serviceToken };
  await using worker = await startWorker(`
    import { createClient, protect } from "keyward-client";
    const keyward = createClient(${JSON.stringify(options)});
    export default { fetch: protect(keyward, async (request) => new Response(await request.text())) };
  `);
  const post = () => send(worker.url, { method: "POST", headers: { "x-api-key": key }, payload: "hello" });
  const answers = [];
  for (const _round of [1, 2, 3]) answers.push(...(await Promise.all(Array.from({ length: 40 }, post))));
  expect(tally(answers.map(({ status }) => status))).toEqual({ 200: 120 });
  expect((await verify(key, { cost: 0 })).quota.remaining).toBe(880);
});

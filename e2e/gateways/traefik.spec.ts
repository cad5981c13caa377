import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { send, stack } from "../support/api";
import { codeBlock } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { needsProgram } from "../support/needs";
import { scratch, start, waitFor } from "../support/programs";
import { serveLocally, sparePort, startInstance } from "../support/stack";

test.beforeEach(() => needsProgram("traefik"));

/** Runs the manual's configuration before a backend that answers with the headers it got. */
async function startTraefik(keywardUrl) {
  const backend = await serveLocally(({ headers }, response) =>
    response.setHeader("content-type", "application/json").end(JSON.stringify(headers)),
  );
  const cwd = scratch();
  const port = await sparePort();
  const routes = codeBlock("docs/gateways.md", "yaml", "forwardAuth")
    .replace(":3000", `:${new URL(keywardUrl).port}`)
    .replace(":4000", `:${backend.port}`);
  writeFileSync(join(cwd, "keyward.yml"), routes);
  const flags = [`--entrypoints.web.address=127.0.0.1:${port}`, "--providers.file.filename=keyward.yml"];
  const run = start(needsProgram("traefik"), [...flags, "--global.checknewversion=false"], { cwd });
  const url = `http://127.0.0.1:${port}`;
  await waitFor(run, async () => (await fetch(url).catch(() => null))?.status === 401);
  return { url, [Symbol.asyncDispose]: () => Promise.all([run.stop(), backend.close()]) };
}

const identityIn = (headers) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => /keyward|api.key|^authorization/.test(name)));

test("behind Traefik the backend learns who called, and gets neither the key nor a forged identity", async ({
  user,
}) => {
  await using gateway = await startTraefik(stack.url);
  const forged = {
    "X-Keyward-Account-Id": "forged",
    "X-Keyward-Scopes": "forged",
    X_Keyward_Scopes: "forged",
    "X.Keyward.Key.Id": "forged",
  };
  const none = await user.createKey({ scopes: [] });
  for (const [credential, id, scopes] of [
    [{ authorization: `Bearer ${none.key}` }, none.id, ""],
    [{ "x-api-key": user.key, connection: "X-Keyward-Account-Id, X-Keyward-Scopes" }, user.keyId, "*"],
  ]) {
    const { body } = await send(`${gateway.url}/orders?space=data`, { headers: { ...forged, ...credential } });
    expect(identityIn(body)).toEqual({
      "x-keyward-account-id": user.id,
      "x-keyward-key-id": id,
      "x-keyward-scopes": scopes,
    });
  }
});

test("behind Traefik refusals reach the caller, whose IP address cannot be forged", async ({ user }) => {
  await using instance = await startInstance({ ...stack.joinEnv, TRUSTED_PROXIES: "127.0.0.1" });
  await using gateway = await startTraefik(instance.url);
  const { key } = await user.createKey({
    allowedIps: ["192.0.2.1", "127.0.0.7"],
    rateLimit: { limit: 1, windowSeconds: 600 },
  });
  const get = (from) => send(gateway.url, { from, headers: { "x-api-key": key, "x-forwarded-for": "192.0.2.1" } });
  expect([await get("127.0.0.8"), await get("127.0.0.7"), await get("127.0.0.7")]).toMatchObject([
    { status: 403, body: { code: "ip_not_allowed" } },
    { status: 200, headers: expect.not.objectContaining({ ratelimit: expect.anything() }) },
    {
      status: 429,
      body: { code: "rate_limited" },
      headers: { "x-ratelimit-limit": "1", "retry-after": expect.stringMatching(/^\d+$/) },
    },
  ]);
  await instance.stop();
  expect((await get("127.0.0.7")).status).toBe(500);
});

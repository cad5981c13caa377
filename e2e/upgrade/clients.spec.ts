import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { RELEASES } from "../../scripts/release.mjs";
import { serviceToken, stack } from "../support/api";
import { monthly } from "../support/billing";
import { expect, press, signIn, test } from "../support/fixtures";
import { needsCommit } from "../support/needs";
import { ROOT, scratch, start, waitFor } from "../support/programs";

/** Builds a release's SDK and `sf` from git's history, and returns their folder. */
function buildClientAt(commit) {
  needsCommit(commit);
  const cwd = scratch();
  execFileSync("tar", ["-x"], { cwd, input: execFileSync("git", ["archive", commit, "client"], { cwd: ROOT }) });
  symlinkSync(join(ROOT, "node_modules"), join(cwd, "node_modules"));
  execFileSync(process.execPath, ["client/build.mjs"], { cwd });
  return join(cwd, "client/dist");
}

for (const { version, commit } of RELEASES) {
  test.describe(`of release ${version}`, () => {
    let built;

    test.beforeAll(() => {
      built = buildClientAt(commit);
    });

    test("the SDK manages keys, accounts and webhooks, and guards a route, also for an account on a plan", async ({
      user,
      admin,
      operator,
    }) => {
      const { createClient, protect } = await import(pathToFileURL(join(built, "index.js")).href);
      const clientOf = ({ key }) => createClient({ baseUrl: stack.url, apiKey: key, serviceToken });
      const client = clientOf(user);
      expect((await client.me()).email).toBe(user.email);
      const made = await client.apiKeys.create({ name: "CI", scopes: ["orders:read"] });
      expect(await client.apiKeys.update(made.id, { name: "Deploy" })).toMatchObject({ name: "Deploy" });
      const next = await client.apiKeys.rotate(made.id, { graceSeconds: 0 });
      expect(await client.verify({ key: made.key })).toMatchObject({ valid: false, code: "expired" });

      await operator.set(user, { resetQuota: true });
      await operator.subscribe(user, monthly(2));
      const route = protect(client, (_request, key) => Response.json(key.accountId), { scopes: ["orders:read"] });
      const ask = () => route(new Request("http://api.example", { headers: { authorization: `Bearer ${next.key}` } }));
      expect(await (await ask()).json()).toBe(user.id);
      expect([(await ask()).status, (await ask()).status]).toEqual([200, 429]);
      await client.apiKeys.revoke(next.id);
      expect((await ask()).status).toBe(401);
      await expect(client.apiKeys.revoke(next.id)).rejects.toMatchObject({ code: "not_found", status: 404 });
      expect((await client.audit()).events[0].type).toBe("key.revoked");

      const { accounts, webhooks } = clientOf(admin).admin;
      const customer = await accounts.create({ name: "Customer" });
      const theirs = await accounts.apiKeys(customer.id).create({});
      await accounts.update(customer.id, { suspended: true });
      expect((await client.verify({ key: theirs.key })).code).toBe("account_suspended");
      const hook = await webhooks.create({ url: "http://127.0.0.1:9/unused", events: ["key.leaked"] });
      await webhooks.delete(hook.id);
    });

    test("sf logs in through the browser, manages keys and logs out", async ({ page, user }) => {
      const env = { SF_API_URL: stack.url, XDG_CONFIG_HOME: scratch() };
      const sf = (...args) => start(process.execPath, [join(built, "sf.js"), ...args], { env });
      async function output(...args) {
        const { code, stdout, stderr } = await sf(...args).exited;
        expect(code, stderr).toBe(0);
        return stdout;
      }
      await using login = sf("login", "--no-browser", "--json");
      await waitFor(login, () => login.stdout.includes("\n"));
      await signIn(page, user);
      await page.goto(JSON.parse(login.stdout.split("\n")[0]).url);
      await press(page, "Approve");
      expect((await login.exited).code).toBe(0);

      expect(await output("whoami")).toContain(user.email);
      const { id } = JSON.parse(await output("keys", "create", "Deploy", "--quota", "5/month", "--json"));
      expect(await output("keys", "list")).toContain("Deploy");
      for (const command of ["usage", "disable", "enable", "rotate", "revoke"]) await output("keys", command, id);
      await output("logout");
      const statuses = (await user.listKeys()).map(({ status }) => status);
      expect(statuses).toEqual(["active", "revoked", "revoked", "active"]);
    });
  });
}

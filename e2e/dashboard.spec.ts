import { readFileSync } from "node:fs";
import { call, inDays, inParallel, ok, sessionCookie, stack, status, verify } from "./support/api";
import { chooseFromMenu, copyKey, expect, fillLogin, signIn, test } from "./support/fixtures";
import { inspect } from "./support/inspect";
import { runMainFlow } from "./support/main-flow";
import { findProgram, start } from "./support/programs";

const button = (scope, name) => scope.getByRole("button", { name, exact: true });

test("the main flow works at 375 px, on 127.0.0.1 as on localhost", async ({ page }) => {
  await page.setViewportSize({ width: 375, height: 700 });
  await runMainFlow(page, stack.url.replace("localhost", "127.0.0.1"));
});

test("login returns to where you were going, on this origin only", async ({ page, user }) => {
  await page.goto("/dashboard/activity?type=key.created");
  await fillLogin(page, user.email, "Sign in", "wrong password");
  await expect(page.getByText("Wrong email or password.")).toBeVisible();
  await fillLogin(page, user.email);
  await page.waitForURL("/dashboard/activity?type=key.created");
  for (const path of ["/login?next=//127.0.0.1:9/", "/login?next=/%5C127.0.0.1:9", "/settings/api-keys"]) {
    await page.goto(path);
    await expect(page).toHaveURL("/dashboard/keys");
  }
  expect(await page.evaluate(() => document.cookie)).toBe("");
});

test("a banned user cannot sign in", async ({ page, user, sql }) => {
  await sql`update auth.users set banned_until = now() + interval '1 day' where id = ${user.id}`;
  await page.goto("/login");
  await fillLogin(page, user.email);
  await expect(page.getByText("This account is suspended")).toBeVisible();
});

test("a key is created with a whole policy, edited, disabled and rotated", async ({ page, user }) => {
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await button(page, "Create key").click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name", { exact: true }).fill("Billing");
  await dialog.getByLabel("Expires").selectOption("custom");
  await dialog.getByLabel("Local time").fill("2999-01-01T05:45");
  await dialog.getByText("Scopes, IP addresses and limits").click();
  await dialog.getByLabel("Only what is ticked").check();
  for (const scope of ["orders:read", "mcp:whoami"]) await dialog.getByLabel(scope).check();
  for (const [label, value] of [
    ["Rate limit", "5"],
    ["Quota", "9"],
    ["Allowed IP addresses", "not-an-address"],
    ["Metadata", '{"a":1}'],
  ])
    await dialog.getByLabel(label).fill(value);
  await button(dialog, "Create key").click();
  await expect(dialog.getByRole("alert")).toContainText("must be an IP address");
  await dialog.getByLabel("Allowed IP addresses").fill("127.0.0.1\n::1");
  await button(dialog, "Create key").click();
  const key = await copyKey(page);
  await button(dialog, "Done").click();
  const policy = {
    scopes: ["orders:read", "mcp:whoami"],
    expiresAt: "2999-01-01T00:00:00.000Z",
    allowedIps: ["127.0.0.1", "::1"],
    rateLimit: { limit: 5, windowSeconds: 60 },
    metadata: { a: 1 },
  };
  expect((await user.listKeys())[0]).toMatchObject({ ...policy, quota: { limit: 9, refill: "month" } });

  await chooseFromMenu(page, "Billing", "Edit");
  await dialog.getByLabel("Quota").fill("");
  await button(dialog, "Save").click();
  await expect(dialog).toBeHidden();
  expect((await user.listKeys())[0]).toMatchObject({ ...policy, quota: null });
  for (const [command, badge, answer] of [
    ["Disable", "Disabled", 401],
    ["Enable", "Active", 200],
  ]) {
    await chooseFromMenu(page, "Billing", command);
    await expect(page.getByRole("row", { name: /Billing/ })).toContainText(badge);
    expect(await status("GET /api/me", { as: key })).toBe(answer);
  }
  await chooseFromMenu(page, "Billing", "Rotate");
  await dialog.getByLabel("Keep the old key working for").selectOption("Not at all");
  await button(dialog, "Rotate key").click();
  expect([await status("GET /api/me", { as: await copyKey(page) }), await status("GET /api/me", { as: key })]).toEqual([
    200, 401,
  ]);
});

test("editing a key sends only what was edited, so it lifts no restriction that the form did not show", async ({
  page,
  user,
  sql,
}) => {
  const { id } = await user.createKey({ name: "Stale", allowedIps: [] });
  await sql`update keyward.user_api_keys set scopes = '{retired:scope}' where id = ${id}`;
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Stale", "Edit");
  const meanwhile = { quota: { limit: 5 }, expiresAt: inDays(3) };
  await ok(`PATCH /api/keys/${id}`, { as: user.key, body: meanwhile });
  await page.getByLabel("Name", { exact: true }).fill("Renamed");
  await button(page, "Save").click();
  await expect(page.getByRole("dialog")).toBeHidden();
  expect((await user.listKeys())[0]).toMatchObject({
    ...meanwhile,
    name: "Renamed",
    allowedIps: [],
    scopes: ["retired:scope"],
  });
});

test("a key is created, copied and revoked by keyboard alone", async ({ page, user }) => {
  async function tabTo(target) {
    await expect(target).toBeEnabled();
    for (
      let presses = 0;
      presses < 40 && !(await target.evaluate((element) => element === document.activeElement));
      presses++
    )
      await page.keyboard.press("Tab");
    await expect(target).toBeFocused();
    await page.keyboard.press("Enter");
  }
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await tabTo(button(page, "Create key"));
  await expect(page.getByLabel("Name", { exact: true })).toBeFocused();
  await page.keyboard.type("Typed\n");
  await expect(button(page, "Copy key")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(page.getByText("You have not copied the key")).toBeVisible();
  await page.keyboard.press("Enter");
  await expect(button(page, "Copied key")).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(button(page, "Create key")).toBeFocused();
  await tabTo(button(page, "Actions for Typed"));
  await expect(page.getByRole("menuitem", { name: "Edit" })).toBeFocused();
  await page.keyboard.press("End");
  await page.keyboard.press("Enter");
  await tabTo(button(page, "Revoke key"));
  await expect(page.getByRole("row", { name: /Typed/ })).toContainText("Revoked");
});

test("Copy does not claim to have copied when the browser would not", async ({ page, user }) => {
  await page.addInitScript(() => {
    Object.defineProperty(navigator, "clipboard", { value: undefined });
    document.execCommand = () => false;
  });
  await signIn(page, user);
  await page.goto("/dashboard/apps");
  await button(page, "Copy for Claude Code").first().click();
  await expect(page.getByText("The browser would not copy it")).toBeVisible();
  expect(await page.evaluate(() => String(getSelection()))).toBe(
    `claude mcp add --transport http keyward ${stack.url}/mcp`,
  );
});

test("the table has active keys first, badges, bars, search and a status filter", async ({ page, user, sql }) => {
  const [old, throttled] = [
    await user.createKey({ name: "Old 100%" }),
    await user.createKey({ name: "Busy", quota: { limit: 2 } }),
  ];
  await user.createKey({ name: "Ending", expiresAt: inDays(2) });
  await ok(`DELETE /api/keys/${(await user.createKey({ name: "Gone" })).id}`, { as: user.token });
  await sql`update keyward.user_api_keys set created_at = now() - interval '91 days' where id = ${old.id}`;
  for (let count = 0; count < 3; count++) await verify(throttled.key);
  await expect
    .poll(async () => JSON.stringify(await ok(`GET /api/keys/${throttled.id}/usage`, { as: user.token })))
    .toContain("quota_exceeded");
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  const rows = page.locator("tbody tr");
  await expect(rows).toHaveText([
    /Ending.*Expiring soon/,
    /Busy.*Throttled.*2 accepted and 1 refused/,
    /Old.*Unused for 90 days/,
    /Starter key/,
    /Gone.*Revoked/,
  ]);
  await page.getByLabel("Search keys").fill("%");
  await expect(rows).toHaveText([/Old 100%/]);
  await page.getByLabel("Search keys").fill("");
  await page.getByLabel("Status").selectOption("Revoked");
  await expect(rows).toHaveText([/Gone/]);
});

test("a key's page shows its requests, what is left, its last IP address, and whether the old key is still used", async ({
  page,
  user,
}) => {
  const old = await user.createKey({
    name: "Watched",
    quota: { limit: 3 },
    rateLimit: { limit: 50, windowSeconds: 600 },
  });
  const fresh = await ok(`POST /api/keys/${old.id}/rotate`, { as: user.token });
  await signIn(page, user);
  await page.goto(`/dashboard/keys/${fresh.id}`);
  await expect(page.getByText("The old key has not been used since the rotation.")).toBeVisible();
  for (let count = 0; count < 5; count++) await verify(old.key, { ip: "192.0.2.44" });
  await expect
    .poll(async () => JSON.stringify(await ok(`GET /api/keys/${old.id}/usage`, { as: user.token })))
    .toContain('"quota_exceeded":2');
  await page.reload();
  await expect(page.getByText("The old key is still in use.")).toBeVisible();
  await page.getByRole("link", { name: "See the old key" }).click();
  await page.waitForURL(`**/${old.id}`);
  for (const period of ["24 hours", "7 days", "30 days"]) {
    await page.getByRole("link", { name: period }).click();
    await expect(page.getByRole("link", { name: period })).toHaveAttribute("aria-current", "true");
    await expect(page.getByRole("main")).toContainText(
      /Accepted3Refused2.*Quota used up: 2.*Last IP address192\.0\.2\.44.*47 left now.*0 of 3 left.*Key rotated/,
    );
  }
  const chart = page.getByRole("slider", { name: "Requests by day" });
  await chart.press("Home");
  await expect(chart).toHaveAttribute("aria-valuetext", /: 0 accepted, 0 refused$/);
  await chart.hover({ position: { x: (await chart.boundingBox()).width - 2, y: 9 } });
  await expect(page.getByText(/: 3 accepted, 2 refused$/)).toBeVisible();
  expect((await page.goto(`/dashboard/keys/key_${"0".repeat(26)}`)).status()).toBe(404);
});

test("activity filters, pages and exports", async ({ page, user }) => {
  for (let count = 0; count < 26; count++)
    await ok(`PATCH /api/keys/${user.keyId}`, { as: user.key, body: { name: `Name ${count}` } });
  await signIn(page, user);
  await page.goto("/dashboard/activity");
  await page.getByRole("link", { name: "Older" }).click();
  await expect(page.locator("tbody tr")).toHaveText([/Key changed.*Starter key → Name 0.*API key key_/, /Key created/]);
  await page.getByLabel("Event").selectOption("Key created");
  await expect(page.locator("tbody tr")).toHaveCount(1);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "Export CSV" }).click(),
  ]);
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\r\n"),
  ).toHaveLength(2);
});

test("a pasted key is found without entering the URL, and rows keep their place and say what happened", async ({
  page,
  user,
}) => {
  const [old, top] = [
    await user.createKey({ name: "Server" }),
    await user.createKey({ name: "Top production-backend-worker-eu" }),
  ];
  const [rows, urls] = [page.locator("tbody tr"), []];
  page.on("request", (request) => urls.push(request.url()));
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Top", "Disable");
  await expect(rows).toHaveText([/Top.*Disabled/, /Server/, /Starter key/]);
  await ok(`POST /api/keys/${old.id}/rotate`, { as: user.token, body: { graceSeconds: 86_400 } });
  const unknown = `sf_live_${"x".repeat(43)}`;
  for (const [text, found] of [
    [top.key, [/Top/]],
    [unknown, []],
    ["production-backend-worker-eu", [/Top/]],
    ["production-backend-worker-us", []],
    [`${top.key.slice(0, 12)}...${top.key.slice(-4)}`, [/Top/]],
    ["Server", [/Active/, /Server \(old\)Stops working.*Replaced/]],
  ]) {
    await page.getByLabel("Search keys").fill(text);
    await expect(rows).toHaveText(found);
  }
  expect(urls.filter((url) => url.includes(top.key.slice(12, 30)) || url.includes(unknown.slice(12, 30)))).toEqual([]);
  await inspect(page, "keys-rotated");
  await page.goto("/dashboard/activity");
  await expect(page.getByRole("main")).toContainText(/The old key was given 1 day more.*Key changed: Top.*-euDisabled/);
  await expect(page.getByRole("main")).not.toContainText(/86400|key_|true|false|none/);
});

test("a link from another site opens every page", async ({ user }) => {
  const options = { cookie: await sessionCookie(user), headers: { "sec-fetch-site": "cross-site" } };
  for (const name of ["keys", `keys/${user.keyId}`, "activity", "try", "apps", "account"])
    expect((await call(`GET /dashboard/${name}`, options)).status, name).toBe(200);
});

test("Try it sends as the chosen key, and its snippets run as copied", async ({ page, user }) => {
  const { id } = await user.createKey({ name: "Once", quota: { limit: 1 } });
  await signIn(page, user);
  await page.goto("/dashboard/try");
  await expect(button(page, "Send")).toBeEnabled();
  await page.getByLabel("Key", { exact: true }).selectOption(id);
  await button(page, "Send").click();
  await expect(page.getByRole("main")).toContainText(new RegExp(`Status 200.*${id}.*x-ratelimit-remaining: 0`, "s"));
  await button(page, "Send").click();
  await expect(page.getByRole("main")).toContainText("Status 429");

  await page.getByLabel("Method").selectOption("POST");
  await page.getByLabel("Path").fill("/api/keys");
  await page.getByLabel("JSON body").fill(`{"name": "it's $HOME é"}`);
  const runners = {
    curl: ["sh", "-c"],
    JavaScript: [process.execPath, "--input-type=module", "-e"],
    Python: ["python3", "-c"],
  };
  for (const [language, [program, ...args]] of Object.entries(runners)) {
    if (language !== "JavaScript" && !findProgram(language === "curl" ? "curl" : program)) continue;
    await page.getByRole("tab", { name: language }).click();
    const code = await page.getByRole("tabpanel", { name: language }).locator("code").textContent();
    expect((await start(program, [...args, code], { env: { API_KEY: user.key } }).exited).stdout, language).toContain(
      `"name":"it's $HOME é"`,
    );
  }
});

test("a key pasted on the public page is revoked, and its owner is told until they dismiss it", async ({
  page,
  user,
}) => {
  await page.goto("/leaked");
  await page.getByLabel("Found keys").fill(`API_KEY="${user.key}"`);
  await button(page, "Report and revoke").click();
  await expect(page.getByRole("status")).toContainText("Thank you");
  expect((await call("GET /api/me", { as: user.key })).status).toBe(401);
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await expect(page.getByRole("main").getByRole("alert")).toContainText(/reported as leaked.*Starter key/);
  await button(page, "Dismiss").click();
  await expect(page.getByRole("main").getByRole("alert")).toBeHidden();
});

test("the dialog names the cap, and keeps what was typed", async ({ page, user }) => {
  await inParallel(9, () => user.createKey());
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await button(page, "Create key").click();
  await page.getByLabel("Name", { exact: true }).fill("One too many");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog").getByRole("alert")).toContainText("You may only have 10 active API keys");
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("One too many");
});

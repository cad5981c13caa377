import { readFileSync } from "node:fs";
import { call, ok, sessionCookie, stack } from "../support/api";
import { button, expect, fillLogin, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { runMainFlow } from "../support/main-flow";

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

test("activity filters, pages and exports", async ({ page, user }) => {
  for (let count = 0; count < 26; count++)
    await ok(`PATCH /api/keys/${user.keyId}`, { as: user.key, body: { name: `Name ${count}` } });
  await signIn(page, user);
  await page.goto("/dashboard/activity");
  await page.getByRole("link", { name: "Older" }).click();
  await expect(page.locator("tbody tr")).toHaveText([
    /Key changed.*Starter key → Name 0.*API key Name 25 \(sf_live_/,
    /Key created/,
  ]);
  await inspect(page, "activity-by-key");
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

test("a link from another site opens every page", async ({ user }) => {
  const options = { cookie: await sessionCookie(user), headers: { "sec-fetch-site": "cross-site" } };
  for (const name of ["keys", `keys/${user.keyId}`, "activity", "try", "apps", "account"])
    expect((await call(`GET /dashboard/${name}`, options)).status, name).toBe(200);
});

test("a key pasted on the public page is revoked, and its owner is told until they dismiss it", async ({
  page,
  user,
}) => {
  await page.goto("/leaked");
  await page.getByLabel("Found keys").fill(`API_KEY="${user.key}"`);
  await press(page, "Report and revoke");
  await expect(page.getByRole("status")).toContainText("Thank you");
  expect((await call("GET /api/me", { as: user.key })).status).toBe(401);
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await expect(page.getByRole("main").getByRole("alert")).toContainText(/reported as leaked.*Starter key/);
  await press(page, "Dismiss");
  await expect(page.getByRole("main").getByRole("alert")).toBeHidden();
});

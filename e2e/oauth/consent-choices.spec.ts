import { randomBytes } from "node:crypto";
import { call, ok } from "../support/api";
import { button, expect, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { decide } from "../support/oauth";
import { test } from "../support/oauth-app";

async function enterReadOnly(page, admin, user) {
  const body = { accountId: user.id, readOnly: true };
  await page.goto((await ok("POST /api/admin/portal-sessions", { as: admin.key, body })).url);
  await expect(page.getByText("You can look around here")).toBeVisible();
}

test("a read-only session can deny an app, and is told why it cannot allow it", async ({ app, page, admin, user }) => {
  await enterReadOnly(page, admin, user);
  await app.begin();
  await expect(page.getByRole("main")).toContainText("This session can only look", { timeout: 5000 });
  await expect(button(page, "Allow")).toHaveCount(0);
  await expect(page.getByLabel("Act as key")).toHaveCount(0);
  await inspect(page, "consent-read-only");
  expect((await decide(page, "Deny")).get("error")).toBe("access_denied");
});

test("a read-only session can deny a command line, and is told why it cannot approve it", async ({
  page,
  admin,
  user,
}) => {
  const sessionToken = randomBytes(32).toString("hex");
  await ok("POST /api/auth/cli", { body: { sessionToken } });
  await enterReadOnly(page, admin, user);
  await page.goto(`/auth/cli?token=${sessionToken}`);
  await expect(page.getByRole("main")).toContainText("This session can only look", { timeout: 5000 });
  await expect(button(page, "Approve")).toHaveCount(0);
  await inspect(page, "cli-read-only");
  await press(page, "Deny");
  await expect(page.getByRole("heading", { name: "Denied" })).toBeVisible();
  expect((await call(`GET /api/auth/cli/poll?token=${sessionToken}`)).body.reason).toBe("denied");
});

test("the consent page warns while the chosen key lets the app revoke keys", async ({ app, page, user }) => {
  await app.begin();
  await expect(button(page, "Allow")).toBeEnabled();
  await expect(page.getByLabel("Act as key")).toHaveValue(user.keyId);
  const warning = page.getByText("This key has no restrictions");
  await expect(warning).toContainText("revoke", { timeout: 5000 });
  await inspect(page, "consent-unrestricted");
  await page.getByLabel("Act as key").selectOption("new");
  await expect(warning).toHaveCount(0);
});

async function connectWithOwnKey(app, page) {
  await app.begin();
  await expect(button(page, "Allow")).toBeEnabled();
  await page.getByLabel("Act as key").selectOption("new");
  await decide(page);
}

async function openDisconnect(page) {
  await page.goto("/dashboard/apps");
  await button(page, "Disconnect").first().click();
  return page.getByRole("dialog");
}

const statusesOf = async (user) => (await user.listKeys()).map(({ status }) => status);

test("Disconnect offers to revoke the key that was made for the app, and no other", async ({ app, page, user }) => {
  await app.connect();
  for (const [isWanted, statuses] of [
    [true, ["revoked", "active"]],
    [false, ["active", "revoked", "active"]],
  ]) {
    await connectWithOwnKey(app, page);
    const dialog = await openDisconnect(page);
    await dialog.getByLabel("Also revoke its key").setChecked(isWanted, { timeout: 5000 });
    if (isWanted) await inspect(page, "dialog-disconnect");
    await press(dialog, "Disconnect");
    await expect(page.getByRole("link", { name: "MCP: Test app" })).toHaveCount(0);
    await expect(dialog).toHaveCount(0);
    expect(await statusesOf(user)).toEqual(statuses);
  }
  const dialog = await openDisconnect(page);
  await expect(dialog).toContainText("The key itself keeps working");
  await expect(dialog.getByRole("checkbox")).toHaveCount(0);
});

test("an app's key stays if another app has come to act as it since the page was loaded", async ({
  app,
  page,
  user,
  sql,
}) => {
  await connectWithOwnKey(app, page);
  const dialog = await openDisconnect(page);
  await dialog.getByLabel("Also revoke its key").check({ timeout: 5000 });
  await sql`insert into keyward.oauth_grants (id, account_id, key_id, client_name, returns_to)
    select gen_random_uuid(), account_id, key_id, 'Other app', returns_to from keyward.oauth_grants where account_id = ${user.id}`;
  await press(dialog, "Disconnect");
  await expect(dialog.getByRole("alert")).toContainText("Another app acts as this key");
  expect(await statusesOf(user)).toEqual(["active", "active"]);
});

import { callAction } from "../support/actions";
import { inDays, ok, sessionCookie, stack, verify } from "../support/api";
import { button, chooseFromMenu, copyKey, expect, press, signIn } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { mcp } from "../support/oauth";
import { test, works } from "../support/oauth-app";
import { newTeam } from "../support/teams";

async function openRotation(page, keyName) {
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, keyName, "Rotate");
  return page.getByRole("dialog");
}

test("a connected app moves to the new key, on every instance", async ({ app, page, user }) => {
  const tokens = await app.connect();
  expect(await works(tokens.access_token, stack.secondUrl)).toBe(200);
  const dialog = await openRotation(page, "Starter key");
  await expect.soft(dialog).toContainText("Test app will move to the new key", { timeout: 5000 });
  await dialog.getByLabel("Keep the old key working for").selectOption("Not at all");
  await press(dialog, "Rotate key");
  const { keyId } = await verify(await copyKey(page));
  expect((await verify(user.key)).code).toBe("expired");
  const answer = await mcp(tokens.access_token, "tools/call", { name: "whoami" }, { on: stack.secondUrl });
  expect([answer.status, answer.text]).toEqual([200, expect.stringContaining(keyId)]);
  expect((await app.refresh(tokens.refresh_token)).status).toBe(200);
  await page.goto("/dashboard/apps");
  await expect(page.getByRole("link", { name: "Starter key" })).toHaveAttribute("href", `/dashboard/keys/${keyId}`);
});

test("a key that is about to stop is not offered to a new app", async ({ app, page, user }) => {
  const successor = await ok(`POST /api/keys/${user.keyId}/rotate`, { as: user.token });
  await app.begin();
  await expect(page.getByLabel("Act as key")).toHaveValue(successor.id, { timeout: 5000 });
  await expect(page.locator(`option[value="${user.keyId}"]`)).toHaveCount(0);
});

test("the dialog and Activity give the time at which the old key really stops", async ({ page, user }) => {
  const expiresAt = inDays(2 / 24);
  await user.createKey({ name: "Ending", expiresAt });
  await signIn(page, user);
  const dialog = await openRotation(page, "Ending");
  const grace = dialog.getByLabel("Keep the old key working for");
  const stop = dialog.getByText("The old key will stop");
  await grace.selectOption("1 hour");
  const inAnHour = await stop.locator("time").getAttribute("datetime", { timeout: 5000 });
  expect((Date.parse(inAnHour) - Date.now()) / 3_600_000).toBeCloseTo(1, 1);
  await grace.selectOption("7 days");
  await expect(stop).toContainText("sooner");
  await expect(stop.locator("time")).toHaveAttribute("datetime", expiresAt);
  await inspect(page, "dialog-rotate-expiring");
  await press(dialog, "Rotate key");
  await copyKey(page);
  await page.goto("/dashboard/activity");
  await expect(page.getByText("The old key was given until").locator("time")).toHaveAttribute("datetime", expiresAt);
  await expect(page.getByRole("main")).not.toContainText("7 days more");
});

test("the dialog warns that a key still in its grace will stop at once", async ({ page, user }) => {
  await ok(`POST /api/keys/${user.keyId}/rotate`, { as: user.token });
  const first = (await user.listKeys()).find(({ id }) => id === user.keyId);
  await signIn(page, user);
  const dialog = await openRotation(page, "Starter key");
  const warning = dialog.getByText("will stop at once");
  await expect(warning).toContainText(first.hint, { timeout: 5000 });
  await expect(warning.locator("time")).toHaveAttribute("datetime", first.expiresAt);
  await inspect(page, "dialog-rotate-again");
});

test("the successor of a disabled key is said to be disabled, and can be enabled on the spot", async ({
  page,
  user,
}) => {
  await ok(`PATCH /api/keys/${user.keyId}`, { as: user.token, body: { enabled: false } });
  await signIn(page, user);
  const dialog = await openRotation(page, "Starter key");
  await expect(dialog).toContainText("the new one will be disabled too", { timeout: 5000 });
  await press(dialog, "Rotate key");
  const key = await copyKey(page);
  await expect(dialog).toContainText("This key is disabled");
  await expect(dialog).not.toContainText("curl");
  await inspect(page, "dialog-reveal-disabled");
  await press(dialog, "Enable");
  await expect(dialog).toContainText("curl");
  await expect(button(dialog, "Enable")).toHaveCount(0);
  expect([(await verify(key)).code, (await verify(user.key)).code]).toEqual(["valid", "disabled"]);
});

test("only a member who may rotate a key learns which apps use it", async ({ user }) => {
  const team = await newTeam(user);
  const key = await team.createKey(user);
  const mayAsk = async (who) =>
    (
      await callAction(`/teams/${team.id}/keys`, "rotationEffectsAction", [team.id, key.id], {
        cookie: await sessionCookie(who),
      })
    ).success;
  expect([await mayAsk(user), await mayAsk(await team.join("member"))]).toEqual([true, false]);
});

test("Revoke names the connected apps that will stop with the key", async ({ app, page }) => {
  await app.connect();
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Starter key", "Revoke");
  await expect(page.getByRole("dialog")).toContainText("Test app will stop working with it", { timeout: 5000 });
  await inspect(page, "dialog-revoke-apps");
});

test("whoever may revoke a key learns which apps would stop, and nobody else", async ({ user }) => {
  const team = await newTeam(user);
  const holder = await team.join("member");
  const key = await team.createKey(holder);
  const mayAsk = async (who) =>
    (
      await callAction(`/teams/${team.id}/keys`, "appsAtStakeAction", [team.id, key.id], {
        cookie: await sessionCookie(who),
      })
    ).success;
  expect([await mayAsk(holder), await mayAsk(user), await mayAsk(await team.join("member"))]).toEqual([
    true,
    true,
    false,
  ]);
});

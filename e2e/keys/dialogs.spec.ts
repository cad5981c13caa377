import { callAction } from "../support/actions";
import { sessionCookie, signUp, status, verify } from "../support/api";
import { button, chooseFromMenu, expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";

test("Revoke tells of a use that came after the page was loaded", async ({ page, user }) => {
  const dialog = page.getByRole("dialog");
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Starter key", "Revoke");
  await expect(dialog).toContainText("It has never been used. Calls in the last few seconds may not show yet.");
  await press(dialog, "Cancel");
  await verify(user.key);
  await expect.poll(async () => (await user.listKeys())[0].lastUsedAt).not.toBeNull();
  await chooseFromMenu(page, "Starter key", "Revoke");
  await expect(dialog).toContainText("It was last used just now.");
});

test("a key's last use is told to nobody outside its account", async ({ user }) => {
  const other = await signUp();
  const cookie = await sessionCookie(other);
  const ask = (...args) => callAction("/dashboard/keys", "lastUseAction", args, { cookie });
  expect(await ask(other.id, other.keyId)).toEqual({ success: true, data: null });
  for (const { id } of [user, other]) expect((await ask(id, user.keyId)).error).toContain("not found");
});

test("Edit says that a key allows no address, keeps that, and can lift it", async ({ page, user }) => {
  const dialog = page.getByRole("dialog");
  const { key } = await user.createKey({ name: "Nowhere", allowedIps: [] });
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Nowhere", "Edit");
  await expect(dialog.getByLabel("Allow no address")).toBeChecked();
  await expect(dialog).not.toContainText("Empty allows any");
  await inspect(page, "dialog-no-address");
  await press(dialog, "Save");
  await expect(dialog).toHaveCount(0);
  expect(await status("GET /api/me", { as: key })).toBe(403);
  await expect(page.locator("tbody tr").first()).toContainText("No address allowed");

  await chooseFromMenu(page, "Nowhere", "Edit");
  await dialog.getByLabel("Allow no address").uncheck();
  await press(dialog, "Save");
  await expect(dialog).toHaveCount(0);
  expect(await status("GET /api/me", { as: key })).toBe(200);
});

test("a name that will not do is refused beside its field, in a person's words", async ({ page, user }) => {
  const dialog = page.getByRole("dialog");
  const name = dialog.getByLabel("Name", { exact: true });
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await press(page, "Create key");
  for (const [typed, words] of [
    ["   ", "Enter a name."],
    ["n".repeat(101), "Use at most 100 characters."],
  ]) {
    await name.fill(typed);
    await press(dialog, "Create key");
    await expect(name).toHaveAccessibleDescription(words);
  }
  expect(await user.listKeys()).toHaveLength(1);
});

test("a key's period is not dropped in silence for want of an amount", async ({ page, user }) => {
  const dialog = page.getByRole("dialog");
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Starter key", "Edit");
  await dialog.getByLabel("Refills").selectOption("Daily");
  await press(dialog, "Save");
  await expect(dialog.getByLabel("Quota", { exact: true })).toHaveAccessibleDescription(/Enter a quota/);
  await expect(button(dialog, "Save")).toBeVisible();
});

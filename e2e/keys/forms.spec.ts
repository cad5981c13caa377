import { inDays, inParallel, ok, status } from "../support/api";
import { button, chooseFromMenu, copyKey, expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";

test("a key is created with a whole policy, edited, disabled and rotated", async ({ page, user }) => {
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await press(page, "Create key");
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
  await press(dialog, "Create key");
  await expect(dialog.getByRole("alert")).toContainText("must be an IP address");
  await dialog.getByLabel("Allowed IP addresses").fill("127.0.0.1\n::1");
  await press(dialog, "Create key");
  const key = await copyKey(page);
  await press(dialog, "Done");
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
  await press(dialog, "Save");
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
  await press(dialog, "Rotate key");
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
  await press(page, "Save");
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

test("the dialog names the cap, and keeps what was typed", async ({ page, user }) => {
  await inParallel(9, () => user.createKey());
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await press(page, "Create key");
  await page.getByLabel("Name", { exact: true }).fill("One too many");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog").getByRole("alert")).toContainText("You may only have 10 active API keys");
  await expect(page.getByLabel("Name", { exact: true })).toHaveValue("One too many");
});

test("each problem that the server finds is shown beside its field, in a person's words", async ({ page, user }) => {
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await press(page, "Create key");
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name", { exact: true }).fill("Faulty");
  await dialog.getByLabel("Expires").selectOption("custom");
  await dialog.getByLabel("Local time").fill("2020-01-01T00:00");
  await dialog.getByText("Scopes, IP addresses and limits").click();
  await dialog.getByLabel("Allowed IP addresses").fill("::1\nnowhere");
  await dialog.getByLabel("Quota").fill("2000000000000");
  // The browser's own checks would stop the form before the server sees it.
  await dialog.locator("form").evaluate((form) => form.setAttribute("novalidate", ""));
  await press(dialog, "Create key");
  for (const [label, sentence] of [
    ["Local time", /^This must be in the future\./],
    ["Allowed IP addresses", /^Entry 2 must be an IP address/],
    ["Quota", /^Enter at most 1,000,000,000,000\./],
  ])
    await expect(dialog.getByLabel(label)).toHaveAccessibleDescription(sentence);
  await expect(dialog.getByRole("alert")).toHaveCount(3);
  await inspect(page, "dialog-field-errors");
});

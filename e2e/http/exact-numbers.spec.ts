import { call, verify } from "../support/api";
import { chooseFromMenu, expect, signIn, test } from "../support/fixtures";

test("a number that would be rounded is refused by name, and any other is kept", async ({ user, admin }) => {
  for (const [route, as, raw, field] of [
    ["POST /api/keys", user.key, '{"metadata": {"id": 1234567890123456789}}', "metadata.id"],
    [`PATCH /api/keys/${user.keyId}`, user.key, '{"metadata": {"a": [1, 0.12345678901234567891]}}', "metadata.a.1"],
    [`POST /api/admin/accounts/${user.id}/keys`, admin.key, '{"metadata": {"tiny": 1e-400}}', "metadata.tiny"],
    [`PATCH /api/admin/accounts/${user.id}`, admin.key, '{"quota": {"limit": 9.99999999999999999}}', "quota.limit"],
  ]) {
    expect(await call(route, { as, raw })).toMatchObject({
      status: 400,
      body: { code: "invalid_body", error: expect.stringContaining(`${field}: this number would be rounded`) },
    });
  }
  expect(await user.listKeys()).toMatchObject([{ metadata: null }]);
  const raw = '{"metadata": {"id": "1234567890123456789", "n": [9007199254740991, 0.30000000000000004, 1.50, 1E+21]}}';
  const { body } = await call("POST /api/keys", { as: user.key, raw });
  expect((await verify(body.key)).metadata).toEqual(JSON.parse(raw).metadata);
});

test("the metadata field refuses a number that would be rounded, and keeps what was typed", async ({ page, user }) => {
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  const dialog = page.getByRole("dialog");
  const typed = '{"id": 1234567890123456789}';
  async function refused(submit) {
    await dialog.getByLabel("Metadata").fill(typed);
    await dialog.getByRole("button", { name: submit }).click();
    await expect(dialog.getByRole("alert")).toContainText("1234567890123456789 in the metadata would be rounded");
    await expect(dialog.getByLabel("Metadata")).toHaveValue(typed);
    await dialog.getByRole("button", { name: "Cancel" }).click();
  }
  await chooseFromMenu(page, "Starter key", "Edit");
  await refused("Save");
  await page.getByRole("button", { name: "Create key" }).click();
  await dialog.getByLabel("Name", { exact: true }).fill("Big");
  await dialog.getByText("Scopes, IP addresses and limits").click();
  await refused("Create key");
  expect(await user.listKeys()).toMatchObject([{ metadata: null }]);
});

import { call, inDays, ok, verify } from "../support/api";
import { chooseFromMenu, copyKey, expect, signIn, test } from "../support/fixtures";

test("a rotation keeps, sets or lifts the expiry, and says which the new key has", async ({ user }) => {
  const soon = inDays(0.04);
  const later = inDays(90);
  for (const [body, expiresAt] of [
    [{}, soon],
    [{ expiresAt: later }, later],
    [{ expiresAt: null }, null],
  ]) {
    const old = await user.createKey({ expiresAt: soon });
    const successor = await ok(`POST /api/keys/${old.id}/rotate`, { as: user.key, body });
    expect([successor.expiresAt, (await verify(successor.key)).expiresAt]).toEqual([expiresAt, expiresAt]);
    expect((await verify(old.key)).expiresAt).toBe(soon);
  }
  expect(
    await call(`POST /api/keys/${user.keyId}/rotate`, { as: user.key, body: { expiresAt: inDays(-1) } }),
  ).toMatchObject({ status: 400, body: { error: "expiresAt: must be in the future" } });
});

test("the rotate dialog offers a key that expires a fresh term, and says when the new key ends", async ({
  page,
  user,
  sql,
}) => {
  const { id } = await user.createKey({ name: "Ending", expiresAt: inDays(0.04) });
  await sql`update keyward.user_api_keys set created_at = expires_at - interval '45 days' where id = ${id}`;
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await chooseFromMenu(page, "Ending", "Rotate");
  const expiry = page.getByLabel("The new key expires");
  await expect(expiry.locator("option:checked")).toHaveText(/^Unchanged: /);
  await expiry.selectOption("In 45 days");
  await page.getByRole("button", { name: "Rotate key" }).click();
  const { expiresAt } = await verify(await copyKey(page));
  expect((Date.parse(expiresAt) - Date.now()) / 86_400_000).toBeCloseTo(45, 1);
  await expect(page.getByRole("dialog").locator("time")).toHaveAttribute("datetime", expiresAt);
});

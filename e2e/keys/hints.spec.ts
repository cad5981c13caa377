import { ok, stack } from "../support/api";
import { expect, signIn, test } from "../support/fixtures";
import { startInstance } from "../support/stack";

test("keyPrefix reaches past a long prefix", async ({ user }) => {
  await using instance = await startInstance({
    ...stack.joinEnv,
    KEY_SPACES: "api:weatherapi_live_,data:sft_live_",
  });
  const create = (space) => ok("POST /api/keys", { as: user.token, on: instance.url, body: { space } });
  const long = await create("api");
  const usual = await create("data");
  expect([long.keyPrefix, usual.keyPrefix]).toEqual([long.key.slice(0, 20), usual.key.slice(0, 12)]);
});

test("every page tells apart stored keys of one name and one keyPrefix, with a tail or without", async ({
  page,
  user,
  sql,
}) => {
  const made = [];
  for (let count = 0; count < 4; count++) made.push(await user.createKey({ name: "Same" }));
  await sql`update keyward.user_api_keys set key_prefix = 'weatherapi_l',
    key_tail = case when id in ${sql([made[0].id, made[1].id])} then '' else key_tail end where account_id = ${user.id}`;
  const hints = (await user.listKeys()).slice(0, 4).map((key) => key.hint);
  expect(hints[0]).toBe(`weatherapi_l…${made[3].key.slice(-4)}`);
  expect(new Set(hints).size).toBe(4);
  await signIn(page, user);
  for (const path of ["keys", "try", "activity"]) {
    await page.goto(`/dashboard/${path}`);
    for (const hint of hints) await expect(page.getByRole("main")).toContainText(hint);
  }
  for (const hint of [hints[0], hints[3]]) {
    await page.goto(`/dashboard/keys?search=${encodeURIComponent(hint)}`);
    await expect(page.locator("tbody tr")).toContainText([hint]);
    await expect(page.locator("tbody tr")).toHaveCount(1);
  }
});

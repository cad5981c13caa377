import { inDays, ok, verify } from "../support/api";
import { chooseFromMenu, expect, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";

test("the table has active keys first, badges, bars, search and a status filter", async ({ page, user, sql }) => {
  const old = await user.createKey({ name: "Old 100%" });
  const throttled = await user.createKey({ name: "Busy", quota: { limit: 2 } });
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
    /Busy.*Out of quota.*2 accepted and 1 refused/,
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

test("a pasted key is found without entering the URL, and rows keep their place and say what happened", async ({
  page,
  user,
}) => {
  const old = await user.createKey({ name: "Server" });
  const top = await user.createKey({ name: "Top production-backend-worker-eu" });
  const rows = page.locator("tbody tr");
  const urls = [];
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
  await expect(page.getByRole("main")).toContainText(/The old key was given until .*Key changed: Top.*-euDisabled/);
  await expect(page.getByRole("main")).not.toContainText(/86400|key_|true|false|none/);
});

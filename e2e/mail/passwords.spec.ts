import { call, PASSWORD } from "../support/api";
import { button, expect, fillLogin, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { addCookies, WITH_MAIL } from "../support/with-mail";

const hosted = WITH_MAIL["a hosted project"];

for (const hasFactor of [false, true]) {
  const who = hasFactor ? "with" : "without";
  hosted(`a session older than a day changes the password ${who} a second factor`, async ({ site, page }) => {
    site.config.securePasswordChange = true;
    const user = await site.newUser();
    const factor = hasFactor && (await site.enrollTotp(user.id));
    const dialog = page.getByRole("dialog");
    await page.goto(`${site.on}/dashboard/account`);
    await fillLogin(page, user.email);
    if (factor) {
      await expect(button(page, "Continue")).toBeEnabled();
      await page.getByLabel("Code").fill(factor.code());
      await press(page, "Continue");
    }
    await press(page, "Change password");
    await site.sql`update auth.sessions set created_at = now() - interval '25 hours' where user_id = ${user.id}`;
    await page.getByLabel("Current password").fill(PASSWORD);
    await page.getByLabel("New password").fill("a brand new password");
    await press(dialog, "Change password");
    if (factor) {
      await page.getByLabel("Code").fill(factor.code());
      await inspect(page, "dialog-password-with-code");
      await press(dialog, "Change password");
    }
    await expect(page.getByText("Password changed")).toBeVisible();
    expect((await page.request.get(`${site.on}/api/me`)).status()).toBe(200);
    expect((await call("GET /api/me", { cookie: user.cookie, on: site.on })).status).toBe(401);
    expect(await site.signsIn(user.email, "a brand new password")).toBe(true);
  });
}

hosted("someone who never chose a password is offered to set one, and comes back", async ({ site, page }) => {
  const user = await site.newUser();
  await addCookies(page, user, site.on);
  await page.goto(`${site.on}/dashboard/account`);
  await press(page, "Change email");
  await page.getByRole("link", { name: "Set one by mail" }).click();
  await expect(page.getByLabel("Email", { exact: true })).toHaveValue(user.email);
  await page.goto(await site.mailed(user.email, "recovery", () => press(page, "Send reset link")));
  await expect(button(page, "Save password")).toBeEnabled();
  await page.getByLabel("New password").fill("one that I chose");
  await press(page, "Save password");
  await page.waitForURL(/dashboard\/account/);
});

hosted("a reset's code that is passed off as a sign-up's removes no password", async ({ site, page }) => {
  const user = await site.newUser();
  await site.sql`update auth.users set email_confirmed_at = now() - interval '1 day' where id = ${user.id}`;
  await page.goto(`${site.on}/forgot-password`);
  await expect(button(page, "Send reset link")).toBeEnabled();
  await page.getByLabel("Email").fill(user.email);
  await site.mailed(user.email, "recovery", () => press(page, "Send reset link"));
  await expect(page.getByText("a link is on its way")).toBeVisible();
  const landing = (await fetch(site.inbox.at(-1).link, { redirect: "manual" })).headers.get("location");
  await page.goto(landing.replace("type=recovery", "type=signup"));
  expect(await site.signsIn(user.email, PASSWORD)).toBe(true);
});

import { newEmail, PASSWORD } from "../support/api";
import { expect, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { addCookies, tokenHashOf, WITH_MAIL } from "../support/with-mail";

for (const [auth, test] of Object.entries(WITH_MAIL)) {
  test(`on ${auth}, a new email's link signs nobody in, and the old address is told`, async ({ site, page }) => {
    const user = await site.newUser();
    const address = newEmail();
    const told = () => site.smtp.mailsTo(user.email).filter(({ body }) => body.includes(address));
    const sessions = () => site.sql`select id from auth.sessions where user_id = ${user.id}`;
    const link = await site.askForEmail(user, address);
    const before = await sessions();
    await expect.poll(told).toMatchObject([{ subject: "Someone asked to change your email" }]);
    await page.goto(link);
    await inspect(page, "confirm-new-email");
    await press(page, "Confirm email");
    await expect(page.getByRole("heading")).toHaveText("Your email is changed");
    expect(await site.emailOf(user)).toBe(address);
    expect((await page.request.get(`${site.on}/api/me`)).status()).toBe(401);
    expect(await sessions()).toEqual(before);
    await expect.poll(() => told().at(-1).subject).toBe("Your email was changed");
  });

  test(`on ${auth}, the account page says to check the mail, or that it failed, and can cancel`, async ({
    site,
    page,
  }) => {
    const user = await site.newUser();
    const address = newEmail();
    const dialog = page.getByRole("dialog");
    await addCookies(page, user, site.on);
    await page.goto(`${site.on}/dashboard/account`);
    await press(page, "Change email");
    await page.getByLabel("Current password").fill(PASSWORD);
    await page.getByLabel("New email").fill(address);
    site.breakMail(true);
    await press(dialog, "Change email");
    await expect(dialog).toContainText("We could not send the mail, so nothing has changed");
    expect(await site.sql`select from auth.users where email_change = ${address}`).toHaveLength(0);
    site.breakMail(false);
    const link = await site.mailed(address, "email_change", () => press(dialog, "Change email"));
    await expect(page.getByText("Check your email")).toBeVisible();
    await inspect(page, "own-account-new-email");
    await press(page, "Cancel the change");
    await expect(page.getByRole("main")).not.toContainText(address);
    await page.goto(link);
    await expect(page.getByRole("heading")).toHaveText("This link no longer works");
  });

  test(`on ${auth}, a new email whose mail is still on its way does not outlive a reset`, async ({ site }) => {
    const user = await site.newUser();
    const address = newEmail();
    const reset = await site.askForReset(user);
    const held = site.holdNextMail();
    const fields = { email: address, currentPassword: PASSWORD };
    const asking = site.act("/dashboard/account", "changeEmailAction", [fields], user.cookie);
    await held.hasBegun;
    expect(
      await site.act("/reset-password", "resetPasswordAction", [tokenHashOf(reset), "the owner's own"]),
    ).toMatchObject({
      success: true,
    });
    held.release();
    expect((await asking).success).toBe(false);
    const [link] = site.linksTo(address, "email_change");
    expect((await site.act("/new-email", "confirmEmailChangeAction", [tokenHashOf(link)])).success).toBe(false);
    expect(await site.emailOf(user)).toBe(user.email);
  });
}

const hosted = WITH_MAIL["a hosted project"];

hosted("the first of two links to a new email says to open the other, by either template", async ({ site, page }) => {
  site.config.secureEmailChange = true;
  const user = await site.newUser();
  const address = newEmail();
  await site.askForEmail(user, address);
  await page.goto(site.inbox.at(-1).link);
  await expect(page.getByRole("main")).toContainText("Now open the link sent to the other address");

  await page.goto(await site.askForEmail(user, address));
  await press(page, "Confirm email");
  await expect(page.getByRole("main")).toContainText("Now open the link sent to the other address");
  expect(await site.emailOf(user)).toBe(user.email);
  await page.goto(site.linksTo(user.email, "email_change").at(-1));
  await press(page, "Confirm email");
  await expect(page.getByRole("heading")).toHaveText("Your email is changed");
  expect(await site.emailOf(user)).toBe(address);
});

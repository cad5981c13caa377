import { newEmail, PASSWORD, status } from "../support/api";
import { expect, fillLogin, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { tokenHashOf, WITH_MAIL } from "../support/with-mail";
import { choosePassword, confirm, STRANGERS_PASSWORD, signUpInBrowser } from "./steps";

for (const [auth, test] of Object.entries(WITH_MAIL)) {
  for (const order of ["before", "after", "without"]) {
    test(`on ${auth}, a stranger who signs an email up ${order} its owner keeps no password`, async ({
      site,
      page,
    }) => {
      const email = newEmail();
      const stranger = () => site.signUp(email, STRANGERS_PASSWORD);
      const owner = () => signUpInBrowser(page, site, email);
      const signUps = { before: [stranger, owner], after: [owner, stranger], without: [stranger] }[order];
      for (const signUp of signUps) await signUp();
      await page.goto(site.linksTo(email, "signup").at(-1));
      if (order === "without") await inspect(page, "confirm-sign-up");
      await choosePassword(page);
      expect([await site.signsIn(email, STRANGERS_PASSWORD), await site.signsIn(email, PASSWORD)]).toEqual([
        false,
        true,
      ]);
    });
  }

  test(`on ${auth}, a stranger's password is gone before the email counts as confirmed`, async ({ site }) => {
    await site.sql.unsafe(`
      create table if not exists public.confirmed_with (email text, password text);
      create or replace function public.note_confirmation() returns trigger language plpgsql security definer as
        'begin insert into public.confirmed_with values (new.email, new.encrypted_password); return null; end';
      create or replace trigger note_confirmation after update on auth.users for each row
        when (old.email_confirmed_at is null and new.email_confirmed_at is not null) execute function public.note_confirmation()`);
    const email = newEmail();
    await site.signUp(email, STRANGERS_PASSWORD);
    const link = await site.askForReset({ email });
    await site.act("/reset-password", "resetPasswordAction", [tokenHashOf(link), PASSWORD]);
    expect(await site.sql`select password from public.confirmed_with where email = ${email}`).toEqual([
      { password: "" },
    ]);
    expect(await site.signsIn(email, PASSWORD)).toBe(true);
  });

  test(`on ${auth}, the browser that chose the password confirms with one press`, async ({ site, page }) => {
    const email = newEmail();
    await page.goto(await signUpInBrowser(page, site, email));
    await expect(page.getByRole("main")).toContainText(email);
    await expect(page.getByLabel("Password")).toHaveCount(0);
    await confirm(page);
    expect(await site.signsIn(email, PASSWORD)).toBe(true);
  });

  test(`on ${auth}, a sign-up link ends once its user has got in by a reset`, async ({ site }) => {
    const email = newEmail();
    const first = await site.signUp(email);
    await site.act("/reset-password", "resetPasswordAction", [
      tokenHashOf(await site.askForReset({ email })),
      PASSWORD,
    ]);
    const late = await site.act("/confirm-email", "confirmWithPasswordAction", [
      tokenHashOf(first),
      STRANGERS_PASSWORD,
    ]);
    expect(late.error).toContain("expired");
  });

  test(`on ${auth}, a lost confirmation can be sent again, and no key is promised`, async ({ site, page }) => {
    const email = newEmail();
    await page.goto(`${site.on}/signup`);
    await expect(page.getByRole("main")).not.toContainText("straight away");
    await signUpInBrowser(page, site, email);
    await site.mailed(email, "signup", () => press(page, "Send the link again"));
    await inspect(page, "check-your-email");
    await page.goto(`${site.on}/login`);
    await fillLogin(page, email);
    await expect(page.getByText("Confirm your email first")).toBeVisible();
    await inspect(page, "login-unconfirmed");
    await page.goto(await site.mailed(email, "signup", () => press(page, "Send the link again")));
    await confirm(page);
  });
}

const embedded = WITH_MAIL["embedded Auth"];

embedded("a sign-up's mail that the mail server did not take comes when it is back", async ({ site }) => {
  const email = newEmail();
  const { refusals } = site.smtp;
  site.breakMail(true);
  expect(await status("POST /api/signup", { body: { email, password: PASSWORD }, on: site.on })).toBe(202);
  await expect.poll(() => site.smtp.refusals).toBeGreaterThan(refusals);
  site.breakMail(false);
  await expect.poll(() => site.linksTo(email, "signup")).toHaveLength(1);
});

const hosted = WITH_MAIL["a hosted project"];

hosted("with the project's default mail too, a second sign-up leaves the first no password", async ({ site, page }) => {
  const here = newEmail();
  const elsewhere = newEmail();
  await site.signUp(here, STRANGERS_PASSWORD);
  await signUpInBrowser(page, site, here);
  await page.goto(site.inbox.at(-1).link);
  expect(await site.signsIn(here, STRANGERS_PASSWORD)).toBe(false);
  await choosePassword(page);
  expect(await site.signsIn(here, PASSWORD)).toBe(true);

  await site.signUp(elsewhere, STRANGERS_PASSWORD);
  await site.signUp(elsewhere);
  await fetch(site.inbox.at(-1).link);
  expect(await site.signsIn(elsewhere, STRANGERS_PASSWORD)).toBe(false);
});

hosted(
  "where emails are not confirmed, signing up over an unconfirmed user replaces its password",
  async ({ site }) => {
    const email = newEmail();
    await site.signUp(email, STRANGERS_PASSWORD);
    site.config.confirmEmail = false;
    expect(await status("POST /api/signup", { body: { email, password: PASSWORD }, on: site.on })).toBe(201);
    expect([await site.signsIn(email, STRANGERS_PASSWORD), await site.signsIn(email, PASSWORD)]).toEqual([false, true]);
  },
);

hosted(
  "someone whose password was removed before they confirmed can still ask for a new link",
  async ({ site, page }) => {
    const email = newEmail();
    await site.signUp(email);
    await site.signUp(email);
    await page.goto(`${site.on}/login`);
    await fillLogin(page, email);
    await expect(page.getByText("Wrong email or password.")).toBeVisible();
    await inspect(page, "login-refused-with-mail");
    await page.goto(await site.mailed(email, "signup", () => press(page, "Send the link again")));
    await choosePassword(page);
  },
);

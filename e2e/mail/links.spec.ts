import { createHash } from "node:crypto";
import { call, newEmail, PASSWORD, status } from "../support/api";
import { button, expect, fillLogin, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { keyward } from "../support/programs";
import { startInstance } from "../support/stack";
import { addCookies, tokenHashOf, WITH_MAIL } from "../support/with-mail";

const STRANGERS_PASSWORD = "a stranger's password";

async function signUpInBrowser(page, site, email) {
  await page.goto(`${site.on}/signup`);
  return site.mailed(email, "signup", () => fillLogin(page, email, "Sign up"));
}

async function confirm(page) {
  await press(page, "Confirm email");
  await page.waitForURL(/dashboard/);
}

async function choosePassword(page) {
  await expect(button(page, "Confirm email")).toBeEnabled();
  await page.getByLabel("Password").fill(PASSWORD);
  await confirm(page);
}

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

  test(`on ${auth}, a mail scanner spends no link and gets no session`, async ({ site, page }) => {
    const user = await site.newUser();
    const newcomer = newEmail();
    const address = newEmail();
    const links = [await site.signUp(newcomer), await site.askForEmail(user, address)];
    for (const link of links)
      for (const method of ["HEAD", "GET"]) {
        expect((await fetch(link, { method, redirect: "manual" })).headers.getSetCookie()).toEqual([]);
        await fetch(link, { method });
      }
    expect([await site.signsIn(newcomer, PASSWORD), await site.emailOf(user)]).toEqual([false, user.email]);
    await page.goto(links[0]);
    await choosePassword(page);
  });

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

  test(`on ${auth}, a link that cannot work says so at once, also to someone signed in`, async ({ site, page }) => {
    const user = await site.newUser();
    const address = newEmail();
    const reset = await site.askForReset(user);
    await site.askForReset(user);
    const taken = await site.askForEmail(user, address);
    await site.signUp(address);
    await addCookies(page, user, site.on);
    for (const [link, words] of [
      [reset, "expired or was already used"],
      [taken.replace(/hash=.{8}/, "hash=unknown0"), "expired or was already used"],
      [taken, "belongs to another account"],
      [`${site.on}/auth/confirm?type=email_change&error=access_denied&error_code=otp_expired`, "expired"],
    ]) {
      await page.goto(link);
      await expect(page.getByRole("main")).toContainText(words);
      await expect(page.locator("form")).toHaveCount(0);
    }
    await inspect(page, "link-notice");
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

embedded("a dead link says so however often it is opened", async ({ site }) => {
  await using strict = await startInstance({ ...site.env, AUTH_ATTEMPTS_PER_MINUTE: "5" });
  for (let opened = 0; opened < 3; opened++)
    expect((await call("GET /reset-password?token_hash=spent-already", { on: strict.url })).text).toContain(
      "This link no longer works",
    );
});

embedded("a link of embedded Auth cannot be worked out from its email", async ({ site }) => {
  const user = await site.newUser();
  const token = tokenHashOf(await site.askForReset(user));
  // Auth's token is the hash of the email and a code, which by default has six digits.
  const guesses = (code) => createHash("sha256").update(user.email + `${code}`.padStart(6, "0"));
  let code = 0;
  while (code < 1_000_000 && guesses(code).digest("hex") !== token) code++;
  expect(code).toBe(1_000_000);
});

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

hosted("doctor says which mail settings the project lacks, by what people have met", async ({ site, page }) => {
  const doctor = async () => (await keyward(["doctor"], { ...site.env, APP_URL: site.on }).exited).stdout;
  await site.sql`delete from keyward.mail_checks`;
  await signUpInBrowser(page, site, newEmail());
  await page.goto(site.inbox.at(-1).link);
  const user = await site.newUser();
  await site.askForEmail(user, newEmail());
  expect(await doctor()).toMatch(
    /warn {2}Mail templates: .*Auth's own.*confirmation.html and .*email-change.html.*\nwarn {2}Old email: was not told/,
  );

  site.config.secureEmailChange = true;
  const link = await site.askForEmail(user, newEmail());
  await site.act("/new-email", "confirmEmailChangeAction", [tokenHashOf(link)]);
  await site.act("/confirm-email", "confirmWithPasswordAction", [tokenHashOf(await site.signUp(newEmail())), PASSWORD]);
  expect(await doctor()).toMatch(/ok {4}Auth's tables.*\nok {4}Mail templates.*\nok {4}Old email/);
});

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

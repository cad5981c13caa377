import { createHash } from "node:crypto";
import { call, newEmail, PASSWORD } from "../support/api";
import { expect } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { keyward } from "../support/programs";
import { startInstance } from "../support/stack";
import { addCookies, tokenHashOf, WITH_MAIL } from "../support/with-mail";
import { choosePassword, signUpInBrowser } from "./steps";

for (const [auth, test] of Object.entries(WITH_MAIL)) {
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
}

const embedded = WITH_MAIL["embedded Auth"];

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

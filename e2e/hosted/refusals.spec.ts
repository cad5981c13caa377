import { callAction } from "../support/actions";
import { call, cookieFrom, newEmail, PASSWORD, status } from "../support/api";
import { copyKey, expect, fillLogin } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { cookieOf, newLogin, test } from "../support/on-hosted";
import { startInstance } from "../support/stack";

const signUp = (on, body = newLogin()) => call("POST /api/signup", { body, on });
const signIn = async (on, ...words) => (await callAction("/login", "signInAction", words, { on })).error;
const forgot = (on, ...words) => callAction("/forgot-password", "forgotPasswordAction", ["/", ...words], { on });
const reply = (path, status, code) => (request) =>
  request.path === path ? { status, body: { code, message: `Said ${code}` } } : undefined;

test("the project's rules refuse a sign-up in their own words, and never as an outage", async ({ site }) => {
  const defaults = { ...site.config };
  for (const [rule, status, code, words] of [
    [
      { passwordRule: { minLength: 8, characters: ["0123456789"] } },
      400,
      "invalid_body",
      "password: Password should contain",
    ],
    [{ signUpHook: { status: 403, message: "Staff only, for $1" } }, 403, "auth_refused", "Staff only, for $1"],
    [{ signUpHook: { message: "Refused by our hook" } }, 403, "auth_refused", "Refused by our hook"],
    [{ signUpHook: { status: 429, message: "Join the waitlist" } }, 403, "auth_refused", "waitlist"],
    [{ disableSignup: true }, 403, "signup_disabled", "switched off"],
    [{ emailProvider: false }, 403, "signup_disabled", "switched off"],
    [{ intercept: reply("/signup", 429, "over_request_rate_limit") }, 429, "rate_limited", "Too many"],
    [{ intercept: reply("/signup", 500, "unexpected_failure") }, 503, "unavailable", "Auth"],
  ]) {
    Object.assign(site.config, defaults, rule);
    expect(await signUp(site.on)).toMatchObject({ status, body: { code, error: expect.stringContaining(words) } });
  }
});

test("a ban reads as a wrong password, and a code that is not known never does and is logged", async ({
  site,
  member,
}) => {
  for (const code of ["brand_new_rule", "constructor"]) {
    site.config.intercept = reply("/token", 400, code);
    expect(await signIn(site.on, member.email, PASSWORD)).toBe(`Said ${code}`);
    await expect.poll(site.log).toContain(`"authCode":"${code}"`);
  }
  site.config.intercept = null;
  await site.sql`update auth.users set banned_until = now() + interval '1 day' where id = ${member.id}`;
  for (const password of [PASSWORD, "a guess"])
    expect(await signIn(site.on, member.email, password)).toBe("Wrong email or password.");
});

test("a refresh that loses a race leaves the person signed in", async ({ site, member }) => {
  let conflicts = 1;
  site.config.intercept = (request) => (conflicts-- > 0 ? reply("/token", 409, "conflict")(request) : undefined);
  const answer = await call("GET /api/me", { cookie: cookieOf({ ...member.session, expires_at: 1 }), on: site.on });
  expect([answer.status, conflicts < 0]).toEqual([200, true]);
  expect(await status("GET /api/me", { cookie: cookieFrom(answer), on: site.on })).toBe(200);
});

for (const mail of ["team-only", "broken", "throttled"]) {
  test(`when mail is ${mail}, every address gets one answer and the log says why`, async ({ site, member }) => {
    Object.assign(site.config, { confirmEmail: true, mail });
    for (const email of [member.email, newEmail()]) {
      expect(await signUp(site.on, { email, password: PASSWORD })).toMatchObject({
        status: 202,
        body: { confirmationRequired: true },
      });
      expect(await forgot(site.on, email)).toEqual({ success: true });
    }
    await expect.poll(() => site.log().match(/"level":"error".*could not send a mail/g)).toHaveLength(2);
  });
}

test("calls that send mail get longer than others", async ({ site, member }) => {
  Object.assign(site.config, { confirmEmail: true, mailDelayMs: 5200 });
  const mails = site.inbox.length;
  expect(await Promise.all([signUp(site.on), forgot(site.on, member.email)])).toMatchObject([
    { status: 202 },
    { success: true },
  ]);
  expect(site.inbox).toHaveLength(mails + 2);
});

test("without a site key, a project's CAPTCHA is not called a wrong password, and the CSP stays shut", async ({
  site,
  member,
}) => {
  site.config.captcha = new Set();
  await using instance = await startInstance(site.env);
  expect(await signIn(instance.url, member.email, PASSWORD)).toContain("Contact the team");
  await expect.poll(instance.output).toContain("CAPTCHA_SITE_KEY");
  expect((await call("GET /login", { on: instance.url })).headers["content-security-policy"]).not.toContain("https:");
});

/** Stands in for the service's script, with the calls that its documentation gives. Its token comes on a click. */
const widgetScript = (api) => `
  window.${api} = {
    render(box, { sitekey, callback }) {
      const solve = Object.assign(document.createElement("button"), { type: "button", textContent: "Solve " + sitekey.slice(0, 2) });
      solve.onclick = () => callback("token-" + (localStorage.solved = Number(localStorage.solved ?? 0) + 1));
      box.append(solve);
      return "widget";
    },
    reset() {},
    remove() {},
  };
  window[new URL(document.currentScript.src).searchParams.get("onload")]();`;

for (const [api, siteKey, script] of [
  ["turnstile", "1x00000000000000000000AA", "https://challenges.cloudflare.com/turnstile/v0/api.js*"],
  ["hcaptcha", "10000000-ffff-ffff-ffff-000000000001", "https://js.hcaptcha.com/1/api.js*"],
]) {
  test(`with a ${api} site key every form carries a token, which Auth checks even beside a secret key`, async ({
    site,
    page,
  }) => {
    site.config.captcha = new Set(["token-1", "token-2", "token-3", "token-4"]);
    await using instance = await startInstance({
      ...site.env,
      SUPABASE_SECRET_KEY: site.secretKey,
      CAPTCHA_SITE_KEY: siteKey,
    });
    const on = instance.url;
    const email = newEmail();
    expect(await signUp(on)).toMatchObject({ status: 400, body: { code: "captcha_failed" } });
    await page.route(script, (route) => route.fulfill({ contentType: "text/javascript", body: widgetScript(api) }));
    const solve = () => page.getByRole("button", { name: `Solve ${siteKey.slice(0, 2)}` }).click();

    await page.goto(`${on}/signup`);
    await fillLogin(page, email, "Sign up");
    await expect(page.getByText("Finish the check")).toBeVisible();
    await solve();
    await fillLogin(page, email, "Sign up");
    await copyKey(page);
    await page.context().clearCookies();
    await page.goto(`${on}/forgot-password`);
    await solve();
    await page.getByLabel("Email").fill(email);
    await page.getByRole("button", { name: "Send reset link" }).click();
    await expect(page.getByText("a link is on its way")).toBeVisible();
    await page.getByRole("link", { name: "Back to sign in" }).click();
    await page.waitForURL(/\/login/);
    await solve();
    await fillLogin(page, email, "Sign in", "a guess");
    await expect(page.getByText("Wrong email or password.")).toBeVisible();
    if (api === "turnstile") await inspect(page, "login-captcha");
    await solve();
    await fillLogin(page, email);
    await expect(page.getByRole("row", { name: /Starter key/ })).toBeVisible();
    // The page must not still be loading when its instance stops.
    await page.close();
    expect(site.config.captcha.size).toBe(0);
    expect(await signIn(on, email, PASSWORD, "token-4")).toContain("did not pass");
  });
}

import { randomUUID } from "node:crypto";
import { callAction } from "../support/actions";
import { call, newEmail, ok, PASSWORD, status } from "../support/api";
import { expect, fillLogin, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { beginLogin, runMainFlow } from "../support/main-flow";
import { askAuth, cookieOf, test } from "../support/on-hosted";
import { startInstance } from "../support/stack";

/** How every surface answers a session. */
async function surfaces({ on }, session) {
  const as = session.access_token;
  const cookie = cookieOf(session);
  const sessionToken = randomUUID();
  await ok("POST /api/auth/cli", { body: { sessionToken }, on });
  const codes = [];
  for (const credential of [{ as }, { cookie }]) {
    for (const route of ["GET /api/me", "POST /api/keys", "GET /me/keys", "GET /api/admin/accounts"])
      codes.push(await call(route, { ...credential, on }));
    codes.push(await call("POST /api/auth/cli/complete", { ...credential, body: { sessionToken }, on }));
  }
  const pages = ["/dashboard/keys", "/admin/accounts", `/auth/cli?token=${sessionToken}`, "/oauth/consent/a"];
  const landings = await Promise.all(
    pages.map(async (page) => (await call(`GET ${page}`, { cookie, on })).headers.location),
  );
  return {
    routes: [...new Set(codes.map(({ status, body }) => `${status} ${body.code}`))].sort(),
    pages: [...new Set(landings.map((location) => location?.split("?")[0]))],
    action: (await callAction("/login", "decideLoginAction", [sessionToken, true], { cookie, on })).error,
  };
}

const NO_USER = { pages: ["/login"], action: "Unauthorized" };

async function enterCode(page, code, button = "Continue") {
  await expect(page.getByRole("button", { name: button })).toBeEnabled();
  await page.getByLabel("Code").fill(code);
  await page.getByRole("button", { name: button }).click();
}

test("the main flow works for a role like the hosted one, among 200,000 users", async ({ site, page }) => {
  await runMainFlow(page, site.on);
});

test("a password alone makes no user of someone with a second factor, and their keys keep working", async ({
  site,
  member,
}) => {
  await site.sql`update keyward.accounts set is_admin = true where id = ${member.id}`;
  await site.enrollTotp(member.id);
  const session = await askAuth(site, "POST /token?grant_type=password", { email: member.email, password: PASSWORD });
  expect(await surfaces(site, session)).toEqual({ routes: ["401 mfa_required"], ...NO_USER });
  expect(await status("GET /api/me", { as: member.key, on: site.on })).toBe(200);
  await site.sql`update auth.mfa_factors set status = 'unverified' where user_id = ${member.id}`;
  expect(await status("GET /api/me", { as: session.access_token, on: site.on })).toBe(200);
});

test("signing up again gets no key past a second factor", async ({ site, member }) => {
  await site.enrollTotp(member.id);
  await site.sql`update auth.users set email_confirmed_at = null where id = ${member.id}`;
  expect(
    await status("POST /api/signup", { body: { email: member.email, password: "only a guess" }, on: site.on }),
  ).toBe(409);
  expect((await ok("GET /api/keys", { as: member.key, on: site.on })).keys).toHaveLength(1);
});

test("an anonymous visitor is no user, and a key that one already has keeps working", async ({ site, member }) => {
  site.config.anonymous = true;
  const session = await askAuth(site, "POST /signup", {});
  expect(await surfaces(site, session)).toEqual({ routes: ["401 invalid_token", "401 unauthenticated"], ...NO_USER });
  expect(await site.sql`select from keyward.accounts where id = ${session.user.id}`).toHaveLength(0);
  await site.sql`update auth.users set is_anonymous = true where id = ${member.id}`;
  expect(await Promise.all([member.key, member.token].map((as) => status("GET /api/me", { as, on: site.on })))).toEqual(
    [200, 401],
  );
});

test("sign-in asks for the code, and then goes on to where the person was going", async ({ site, member, page }) => {
  await site.enrollTotp(member.id);
  const second = await site.enrollTotp(member.id);
  const login = await beginLogin(site.on);
  await page.goto(login.url);
  await fillLogin(page, member.email);
  await page.waitForURL(/\/login/);
  await page.getByLabel("Authenticator", { exact: true }).selectOption(second.id);
  await enterCode(
    page,
    second.code().replace(/\d/g, (digit) => (Number(digit) + 1) % 10),
  );
  await expect(page.getByText("That code is not right.")).toBeVisible();
  await inspect(page, "second-factor");
  await enterCode(page, second.code().replace(/^.../, "$& "));
  await page.getByRole("button", { name: "Approve" }).click();
  expect((await login.run.exited).code).toBe(0);
});

test("someone whose only factor cannot be given here is told so, and can leave", async ({ site, member, page }) => {
  await site.enrollPhone(member.id);
  await page.goto(`${site.on}/login`);
  await fillLogin(page, member.email);
  await expect(page.getByText("Add an authenticator app")).toBeVisible();
  await page.getByRole("button", { name: "Use another account" }).click();
  await expect(page.getByLabel("Password")).toBeVisible();
});

test("each provider that is on has a button, which returns to where the person was going", async ({ site, page }) => {
  const login = await beginLogin(site.on);
  const email = newEmail();
  site.provider.nextUser = { email };
  const choose = async (provider, choice) => {
    await page.getByRole("button", { name: `Continue with ${provider}` }).click();
    await press(page, choice);
  };
  await page.goto(`${site.on}/signup`);
  await inspect(page, "signup-providers");
  await page.goto(login.url);
  await expect(page.getByRole("button", { name: /^Continue with/ })).toHaveText([/GitHub/, /Google/]);
  await choose("GitHub", "Cancel");
  await expect(page.getByText("The user cancelled")).toBeVisible();
  await inspect(page, "login-providers");
  site.config.signUpHook = { status: 403, message: "Staff <b>only</b>" };
  await choose("Google", "Continue");
  await expect(page.getByText("Staff <b>only</b>")).toBeVisible();
  site.config.signUpHook = null;
  await choose("Google", "Continue");
  await expect(page.getByRole("main")).toContainText(email);
  await page.getByRole("button", { name: "Approve" }).click();
  expect((await login.run.exited).code).toBe(0);
  expect(JSON.stringify(site.requests)).not.toContain(new URL(login.url).searchParams.get("token"));

  await page.context().clearCookies();
  await site.enrollTotp((await site.sql`select id from auth.users where email = ${email} and not is_sso_user`)[0].id);
  await page.goto(`${site.on}/login`);
  await choose("GitHub", "Continue");
  await expect(page.getByRole("heading", { name: "One more step" })).toBeVisible();
});

test("a provider that Auth does not list gets a button from SIGN_IN_PROVIDERS", async ({ site, page }) => {
  await using instance = await startInstance({ ...site.env, SIGN_IN_PROVIDERS: "x, custom:acme=Acme SSO" });
  site.config.providers = ["twitter", "x", "custom:acme"];
  site.config.redirectAllowList = [`${instance.url}/auth/confirm**`];
  site.provider.nextUser = { email: newEmail() };
  await page.goto(`${instance.url}/login`);
  await expect(page.getByRole("button", { name: /^Continue with/ })).toContainText(["X", "Acme SSO"]);
  await press(page, "Continue with Acme SSO");
  await press(page, "Continue");
  await page.waitForURL(`${instance.url}/dashboard/keys`);
  expect(site.requests.findLast(({ path }) => path === "/authorize").query.provider).toBe("custom:acme");
});

test("a link cannot put its own words on the login page", async ({ site, page }) => {
  await page.goto(`${site.on}/auth/confirm?error=x&error_description=Call+this+number`);
  await expect(page.getByText("This link has expired")).toBeVisible();
});

for (const template of ["the project's default", "Keyward's"]) {
  test(`a reset by ${template} mail takes the code, and another try after a weak password`, async ({
    site,
    member,
    page,
  }) => {
    const factor = await site.enrollTotp(member.id);
    site.config.passwordRule = { minLength: 8, characters: ["0123456789"] };
    await page.goto(`${site.on}/forgot-password?next=/dashboard/apps`);
    await expect(page.getByRole("button", { name: "Send reset link" })).toBeEnabled();
    await page.getByLabel("Email").fill(member.email);
    await page.getByRole("button", { name: "Send reset link" }).click();
    await expect(page.getByText("a link is on its way")).toBeVisible();
    const { link, tokenHash } = site.inbox.at(-1);
    await page.goto(template === "Keyward's" ? `${site.on}/auth/confirm?token_hash=${tokenHash}&type=recovery` : link);
    // The person takes longer over the form than the link's code lasts.
    site.ageFlows(600);
    const save = page.getByRole("button", { name: "Save password" });
    await expect(save).toBeEnabled();
    await page.getByLabel("New password").fill("no digits at all");
    if (template === "Keyward's") await save.click();
    await enterCode(page, factor.code(), "Save password");
    await expect(page.getByText(/Password should contain/)).toBeVisible();
    await inspect(page, "reset-with-code");
    await page.getByLabel("New password").fill("now with 1 digit");
    await save.click();
    await page.waitForURL(`${site.on}/dashboard/apps`);
    await askAuth(site, "POST /token?grant_type=password", { email: member.email, password: "now with 1 digit" });
  });
}

test("only a session that came from a link can set a password without the old one", async ({ site, member }) => {
  const options = { cookie: cookieOf({ ...member.session, user: {} }), on: site.on };
  expect(
    (await callAction("/reset-password", "resetPasswordAction", [null, "a new password"], options)).error,
  ).toContain("link has expired");
});

test("the default confirmation mail signs in, and in another browser or too late says to sign in", async ({
  site,
  page,
}) => {
  site.config.confirmEmail = true;
  for (const [age, outcome] of [
    [301, "Your email is confirmed. Sign in to go on."],
    [0, "No keys yet"],
  ]) {
    await page.goto(`${site.on}/signup`);
    await fillLogin(page, newEmail(), "Sign up");
    await expect(page.getByRole("heading", { name: "Check your email" })).toBeVisible();
    site.ageFlows(age);
    await page.goto(site.inbox.at(-1).link);
    await expect(page.getByText(outcome)).toBeVisible();
  }
  await page.context().clearCookies();
  await ok("POST /api/signup", { body: { email: newEmail(), password: PASSWORD }, on: site.on });
  await page.goto(site.inbox.at(-1).link);
  await expect(page.getByText("Your email is confirmed.")).toBeVisible();
});

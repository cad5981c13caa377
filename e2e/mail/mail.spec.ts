import { callAction } from "../support/actions";
import { call, newEmail, PASSWORD, sessionCookie, status } from "../support/api";
import { button, copyKey, expect, fillLogin, press, test } from "../support/fixtures";
import { beginLogin } from "../support/main-flow";
import { startSmtp } from "../support/smtp";
import { startStack } from "../support/stack";

// This stack has its own Auth at another URL than the shared one, and runs from the same build.
let own;
let smtp;
let inbox;

test.beforeAll(async () => {
  smtp = await startSmtp();
  ({ inbox } = smtp);
  own = await startStack({ SMTP_URL: smtp.url });
});

test.afterAll(() => own.stop().then(() => smtp.close()));

async function linkFor(email, type) {
  const find = () =>
    inbox.findLast((mail) => mail.to === email && mail.body.includes(`type=${type}`))?.body.match(/http\S+/)[0];
  await expect.poll(find).toContain(`${own.url}/auth/confirm?`);
  return find();
}

async function confirm(page, email) {
  await page.goto(await linkFor(email, "signup"));
  await expect(button(page, "Confirm email")).toBeEnabled();
  await page.getByLabel("Password").fill(PASSWORD);
  await press(page, "Confirm email");
  await page.waitForURL(/dashboard/);
}

test("with confirmation on, sign-up gives no key and answers the same for a known address", async () => {
  const body = { email: newEmail(), password: PASSWORD };
  const pending = { status: 202, body: { confirmationRequired: true } };
  const signUp = () => call("POST /api/signup", { body, on: own.url });
  expect(await Promise.all([signUp(), signUp(), signUp()])).toMatchObject([pending, pending, pending]);
  expect(await signUp()).toMatchObject(pending);
  // Each sign-up may mail a link that replaces the last, and mails arrive in any order.
  const spend = async ({ body }) => {
    const tokenHash = /token_hash=(\w+)/.exec(body)[1];
    return (await callAction("/confirm-email", "confirmWithPasswordAction", [tokenHash, PASSWORD], { on: own.url }))
      .data;
  };
  await expect
    .poll(() => Promise.all(inbox.filter(({ to }) => to === body.email).map(spend)))
    .toContainEqual({ next: "/dashboard/keys" });
  expect(await signUp()).toMatchObject(pending);
});

test("a new user confirms by mail, comes back to the CLI's approval, and is offered a first key", async ({ page }) => {
  const email = newEmail();
  const login = await beginLogin(own.url);
  await page.goto(login.url);
  await page.getByRole("link", { name: "Sign up" }).click();
  await fillLogin(page, email, "Sign up");
  await expect(page.getByRole("heading", { name: "Check your email" })).toBeVisible();
  await page.goto(await linkFor(email, "signup"));
  await press(page, "Confirm email");
  await page.getByRole("button", { name: "Deny" }).click();
  await login.run.exited;
  await page.goto(`${own.url}/dashboard/keys`);
  await expect(page.getByText("No keys yet")).toBeVisible();
  await page.getByRole("button", { name: "Create key" }).click();
  await page.getByLabel("Name", { exact: true }).fill("First");
  await page.keyboard.press("Enter");
  expect(await status("GET /api/me", { as: await copyKey(page), on: own.url })).toBe(200);
});

test("a password is reset by a link that works once, survives a mail scanner, and ends other sessions", async ({
  page,
}) => {
  const email = newEmail();
  await call("POST /api/signup", { body: { email, password: PASSWORD }, on: own.url });
  await confirm(page, email);
  const elsewhere = { cookie: await sessionCookie({ email }, own.joinEnv), on: own.url };
  await page.context().clearCookies();
  expect(await status("GET /api/me", elsewhere)).toBe(200);
  await page.goto(`${own.url}/login`);
  await page.getByRole("link", { name: "Forgot your password?" }).click();
  await expect(page.getByRole("button", { name: "Send reset link" })).toBeEnabled();
  await page.getByLabel("Email").fill(email);
  await page.getByRole("button", { name: "Send reset link" }).click();
  const link = await linkFor(email, "recovery");
  await fetch(link);
  await page.goto(link);
  await expect(button(page, "Save password")).toBeEnabled();
  await page.getByLabel("New password").fill("a brand new password");
  await press(page, "Save password");
  await page.getByRole("button", { name: "Sign out" }).click();
  expect(await status("GET /api/me", elsewhere)).toBe(401);
  await fillLogin(page, email);
  await expect(page.getByText("Wrong email or password.")).toBeVisible();
  await fillLogin(page, email, "Sign in", "a brand new password");
  await page.waitForURL(/dashboard/);
  const again = [new URL(link).searchParams.get("token_hash"), "yet another password"];
  expect((await callAction("/reset-password", "resetPasswordAction", again, { on: own.url })).error).toContain(
    "This link has expired or was already used.",
  );
});

test("a new email counts once its link is opened, an invitation is mailed, and a reset is in the activity", async ({
  page,
}) => {
  const first = newEmail();
  const second = newEmail();
  const guest = newEmail();
  await call("POST /api/signup", { body: { email: first, password: PASSWORD }, on: own.url });
  await confirm(page, first);
  await page.goto(`${own.url}/dashboard/account`);
  await press(page, "Change email");
  await page.getByLabel("Current password").fill(PASSWORD);
  await page.getByLabel("New email").fill(second);
  await press(page.getByRole("dialog"), "Change email");
  await expect(page.getByRole("main")).toContainText(`To change your email to ${second}, open the link`);
  await page.goto(await linkFor(second, "email_change"));
  await press(page, "Confirm email");
  await page.getByRole("link", { name: "Go to your account" }).click();
  await expect(page.getByRole("heading", { name: "Your account", exact: true })).toBeVisible();
  await expect(page.getByRole("main")).not.toContainText(first);

  const api = async (path, data) => (await page.request.post(own.url + path, { data })).json();
  const { id } = await api("/api/teams", { name: "<b>Acme</b>" });
  const { url } = await api(`/api/teams/${id}/invitations`, { email: guest, role: "admin" });
  await expect
    .poll(() => smtp.mailsTo(guest))
    .toMatchObject([{ subject: "You are invited to join <b>Acme</b>", body: expect.stringContaining(url) }]);
  expect(smtp.mailsTo(guest)[0].body).toContain("Content-Type: text/plain");

  await callAction("/forgot-password", "forgotPasswordAction", ["/dashboard/activity", second], { on: own.url });
  await page.goto(await linkFor(second, "recovery"));
  await page.getByLabel("New password").fill("another long password");
  await press(page, "Save password");
  await page.waitForURL(/dashboard/);
  const { events } = await (await page.request.get(`${own.url}/api/audit`)).json();
  expect(events.map(({ type }) => type)).toEqual(["password.reset", "email.changed", "email.requested"]);
});

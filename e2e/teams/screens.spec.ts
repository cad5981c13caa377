import { newEmail, ok, PASSWORD, status, verify } from "../support/api";
import { copyKey, expect, fillLogin, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { newTeam } from "../support/teams";

test.beforeEach(() => test.slow());

const NAME = "Acme <b>Labs</b>";

test("two browsers go through invite, sign up, create and remove", async ({ page, browser, user }) => {
  const dialog = page.getByRole("dialog");
  const email = newEmail();
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await page.getByRole("button", { name: "Switch team" }).click();
  await press(page, "New team");
  await dialog.getByLabel("Name").fill(NAME);
  await press(dialog, "Create team");
  await press(page, "Invite");
  await dialog.getByLabel("Email").fill(email);
  await dialog.getByLabel("Admin").check();
  await inspect(page, "dialog-invite");
  await press(dialog, "Create invitation");
  const link = await dialog.locator("code").textContent();
  await press(dialog, "Copy link");
  await expect(dialog.getByRole("button", { name: "Copied link" })).toBeVisible();
  await press(dialog, "Done");
  await expect(page.getByRole("button", { name: "Withdraw" })).toBeVisible();
  await page.setViewportSize({ width: 375, height: 800 });
  const brand = page.getByRole("banner").getByText("Keyward");
  expect(await brand.evaluate((name) => name.scrollWidth - name.clientWidth), "cut off the brand").toBe(0);
  await inspect(page, "members-invited");

  await using context = await browser.newContext();
  const guest = await context.newPage();
  await guest.goto(link);
  await expect(guest.getByRole("heading", { name: `Join ${NAME}?` })).toBeVisible();
  await inspect(guest, "invite");
  await guest.getByRole("link", { name: "Sign up" }).click();
  await fillLogin(guest, email, "Sign up");
  await copyKey(guest);
  await press(guest, "Continue");
  await press(guest, "Join the team");
  await guest.waitForURL(/teams\/.*\/keys/);
  const keys = [];
  for (const name of ["Laptop", "Production"]) {
    await press(guest, "Create key");
    await guest.getByLabel("Name", { exact: true }).fill(name);
    await guest.getByLabel("Share it with the team").setChecked(name === "Production");
    await press(guest.getByRole("dialog"), "Create key");
    keys.push(await copyKey(guest));
    await press(guest, "Done");
  }
  const { accountId } = await verify(keys[0]);
  await expect
    .poll(async () => (await ok(`GET /api/teams/${accountId}/keys`, { as: user.key })).keys[1].lastUsedAt)
    .not.toBeNull();

  await page.getByRole("link", { name: "Keys" }).click();
  await expect(page.getByRole("row", { name: /Production/ })).toContainText(`Shared, made by ${email}`);
  await page.getByRole("button", { name: "Switch team" }).click();
  await inspect(page, "team-keys");
  await page.keyboard.press("Escape");
  await page.getByRole("link", { name: "Members" }).click();
  await press(page, "Remove");
  await expect(dialog).toContainText(/will stop working.*Laptop.*Used just now.*rotated.*Production.*Never used/);
  await inspect(page, "dialog-remove");
  await press(dialog, "Remove member");
  await expect(page.getByText("Member removed")).toBeVisible();
  expect(await Promise.all(keys.map(async (key) => (await verify(key)).code))).toEqual(["revoked", "valid"]);
  expect((await guest.reload()).status()).toBe(404);
  await guest.goto(link);
  await expect(guest.getByRole("heading", { name: "This invitation no longer works" })).toBeVisible();
  await page.getByRole("link", { name: "Activity" }).click();
  await expect(page.getByText("Member removed").first()).toBeAttached();
  await page.waitForURL(/activity/);
  await inspect(page, "team-activity");
});

test("a member is offered only what they may do, and an admin sees a team's members", async ({
  page,
  user: owner,
  admin,
}) => {
  const team = await newTeam(owner);
  const member = await team.join("member");
  const theirs = await team.createKey(owner, { name: "Theirs" });
  await team.createKey(member, { name: "Mine" });
  await signIn(page, member);
  await page.goto(`/teams/${team.id}`);
  await expect(page.getByRole("button", { name: /^Actions for/ })).toHaveAccessibleName("Actions for Mine");
  await page.goto(`/teams/${team.id}/keys/${theirs.id}`);
  await expect(page.getByText(owner.email)).toBeVisible();
  await expect(page.getByRole("main").getByRole("button")).toHaveCount(0);
  expect((await page.goto(`/teams/${team.id}/activity`)).status()).toBe(404);
  await page.goto(`/teams/${team.id}/members`);
  await expect(page.getByRole("main").getByRole("button")).toHaveText(["Leave"]);

  await signIn(page, admin);
  await page.goto(`/admin/accounts/${team.id}`);
  await press(page, "Name an owner");
  await page.getByLabel("Their email").fill(member.email);
  await press(page, "Make owner");
  await expect(page.getByRole("listitem").filter({ hasText: member.email })).toContainText("Owner");
  await inspect(page, "admin-team");
});

test("someone changes their password and email, signs out everywhere, and deletes their account once their team has another owner", async ({
  page,
  user,
  sql,
}) => {
  const dialog = page.getByRole("dialog");
  const email = newEmail();
  const password = "another long password";
  async function submit(button, fields) {
    if (!(await dialog.isVisible())) await press(page, button);
    for (const [label, value] of Object.entries(fields)) await dialog.getByLabel(label).fill(value);
    if (button === "Delete account") await dialog.getByRole("checkbox").check();
    await press(dialog, button);
  }
  const team = await newTeam(user);
  const alone = await newTeam(user);
  const member = await team.join("member");
  const keys = [
    user,
    await team.createKey(user),
    await team.createKey(user, { shared: true }),
    await alone.createKey(user, { shared: true }),
  ];
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await page.getByRole("link", { name: "Your account" }).click();
  await page.waitForURL(/account/);
  await inspect(page, "own-account");
  await submit("Change password", { "Current password": "not my password", "New password": password });
  await expect(dialog.getByLabel("Current password")).toHaveAccessibleDescription(
    /^That is not your current password\./,
  );
  await inspect(page, "dialog-password");
  await submit("Change password", { "Current password": PASSWORD });
  await expect(dialog).toBeHidden();
  expect(await status("GET /api/me", { as: user.token })).toBe(401);

  await submit("Change email", { "Current password": password, "New email": member.email });
  await expect(dialog).toContainText("already exists");
  await submit("Change email", { "New email": email });
  await expect(page.getByRole("main").getByText(email)).toBeVisible();
  await submit("Sign out everywhere", {});
  await page.waitForURL(/login/);
  expect(await sql`select from auth.sessions where user_id = ${user.id}`).toHaveLength(0);
  expect((await ok("GET /api/audit", { as: user.key })).events.slice(0, 3)).toMatchObject([
    { type: "sessions.ended" },
    { type: "email.changed", details: { email: { from: user.email, to: email } } },
    { type: "password.changed" },
  ]);

  await page.goto("/dashboard/account");
  await fillLogin(page, email, "Sign in", password);
  await submit("Delete account", { "Current password": password });
  await expect(dialog).toContainText("You are the only owner of Platform");
  await ok(`PATCH ${team.path}/members/${member.id}`, { as: user.key, body: { role: "owner" } });
  await submit("Delete account", {});
  await page.waitForURL(/login/);
  expect(await Promise.all(keys.map(async ({ key }) => (await verify(key)).code))).toEqual([
    "not_found",
    "revoked",
    "valid",
    "not_found",
  ]);
  expect([await sql`select from auth.users where id = ${user.id}`, await team.roles(member)]).toEqual([[], ["owner"]]);
});

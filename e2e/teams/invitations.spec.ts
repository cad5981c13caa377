import { randomUUID } from "node:crypto";
import { call, newEmail, ok, PASSWORD, signUp } from "../support/api";
import { button, expect, fillLogin, press, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { startInstance } from "../support/stack";
import { accept, newTeam, tokenOf } from "../support/teams";
import { tokenHashOf, WITH_MAIL } from "../support/with-mail";

test("a new invitation replaces the earlier one to that email, if its sender could withdraw that", async ({ user }) => {
  const team = await newTeam(user);
  const guest = await signUp();
  const first = await team.invite(user, "admin", guest.email);
  const second = await team.invite(user, "member", guest.email.toUpperCase());
  expect((await ok(`GET ${team.path}/invitations`, { as: user.token })).invitations).toMatchObject([{ id: second.id }]);
  await ok(`DELETE ${team.path}/invitations/${second.id}`, { as: user.token });
  expect((await accept(guest, first)).status).toBe(410);

  const asOwner = await team.invite(user, "owner", guest.email);
  const request = { as: (await team.join("admin")).token, body: { role: "member", email: guest.email } };
  expect((await call(`POST ${team.path}/invitations`, request)).status).toBe(403);
  expect((await accept(guest, asOwner)).body.role).toBe("owner");
});

test("a customer with no email is told to ask for an invitation with none, which works", async ({
  page,
  user,
  operator,
}) => {
  const team = await newTeam(user);
  const named = await team.invite(user, "member", newEmail());
  await page.goto((await operator.api("POST /api/admin/portal-sessions", { externalId: randomUUID() })).url);
  await page.goto(named.url);
  await expect(page.getByRole("main")).toContainText("Ask for an invitation with no email");
  await expect(button(page, "Sign out to switch")).toHaveCount(0);
  await inspect(page, "invite-no-email");
  const refused = await page.request.post("/api/invitations/accept", { data: { token: tokenOf(named) } });
  expect(await refused.json()).toEqual({ code: "wrong_email", error: expect.stringContaining("with no email") });
  await page.goto((await team.invite(user)).url);
  await press(page, "Join the team");
  await page.waitForURL(`**/teams/${team.id}/keys`);
});

async function openInvitation(site) {
  const { cookie } = await site.newUser();
  const { id } = await ok("POST /api/teams", { cookie, body: { name: "Platform" }, on: site.on });
  return ok(`POST /api/teams/${id}/invitations`, { cookie, body: { role: "member" }, on: site.on });
}

for (const [auth, test] of Object.entries(WITH_MAIL)) {
  test(`on ${auth}, an address that was never confirmed does not use up an invitation`, async ({ site }) => {
    await using invited = await startInstance({ ...site.env, APP_URL: site.on, SIGN_UP: "invited" });
    const invitation = tokenOf(await openInvitation(site));
    const signUp = (email) =>
      call("POST /api/signup", { body: { email, password: PASSWORD, invitation }, on: invited.url });
    const confirm = async (link) =>
      (await site.act("/confirm-email", "confirmWithPasswordAction", [tokenHashOf(link), PASSWORD])).success;
    const known = await site.newUser();
    const mistyped = newEmail();
    const right = newEmail();
    expect((await signUp(known.email)).status).toBe(202);
    const firstLink = await site.mailed(mistyped, "signup", () => signUp(mistyped));
    const secondLink = await site.mailed(right, "signup", () => signUp(right));
    // One invitation still makes one account.
    expect([await confirm(firstLink), await confirm(secondLink)]).toEqual([false, true]);
    expect(await site.sql`select from auth.users where email in (${mistyped}, ${known.email})`).toHaveLength(1);
    expect((await signUp(newEmail())).body).toEqual({
      code: "sign_up_closed",
      error: expect.stringContaining("already been used to sign up"),
    });
  });

  test(`on ${auth}, an invitation is resumed in the browser that confirms the email`, async ({ site, page }) => {
    const email = newEmail();
    await page.goto((await openInvitation(site)).url);
    await page.getByRole("link", { name: "Sign up" }).click();
    const link = await site.mailed(email, "signup", () => fillLogin(page, email, "Sign up"));
    await page.context().clearCookies();
    await page.goto(link);
    await expect(button(page, "Confirm email")).toBeEnabled();
    await page.getByLabel("Password").fill(PASSWORD);
    await press(page, "Confirm email");
    await expect(page.getByRole("heading")).toHaveText("Join Platform?");

    await page.goto(`${site.on}/dashboard/keys`);
    await inspect(page, "keys-with-invitation");
    await page.getByRole("link", { name: "See the invitation" }).click();
    await press(page, "Join the team");
    await page.waitForURL(/teams/);
    await page.goto(`${site.on}/dashboard/keys`);
    await expect(page.getByRole("main")).not.toContainText("invitation");
  });
}

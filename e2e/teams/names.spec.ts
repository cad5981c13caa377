import { ok } from "../support/api";
import { expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { newTeam } from "../support/teams";

test("spaces in a team's name collapse, and namesakes differ wherever one is chosen", async ({ page, user }) => {
  for (const name of ["Acme  Labs", "Acme  Labs", "Personal"])
    await (await newTeam(user, { name })).createKey(user, { name: "Deploy" });
  const { teams } = await ok("GET /api/teams", { as: user.token });
  expect.soft(teams.map(({ name }) => name)).toEqual(["Acme Labs", "Acme Labs", "Personal"]);
  await signIn(page, user);
  await page.goto("/dashboard/try");
  const keys = await page.getByLabel("Key", { exact: true }).locator("option", { hasText: "Deploy" }).allTextContents();
  expect.soft(new Set(keys.map((label) => label.split(":")[0])).size).toBe(3);
  await page.getByRole("button", { name: /Switch team/ }).click();
  const choices = await page.getByRole("navigation", { name: "Teams" }).getByRole("link").allInnerTexts();
  expect(new Set(choices).size).toBe(4);
  await inspect(page, "dialog-namesakes");
  await page.goto(`/teams/${teams[0].id}/members`);
  await press(page, "Delete team");
  await expect(page.getByRole("dialog")).toHaveAccessibleName(`Delete Acme Labs #${teams[0].id.slice(-4)}?`);
  await inspect(page, "dialog-delete-namesake");
});

test("deleting a team names each loss as it is now, and takes the name as it is shown", async ({
  page,
  user,
  operator,
  sql,
}) => {
  const dialog = page.getByRole("dialog");
  const team = await newTeam(user);
  await sql`update keyward.accounts set name = 'Acme  Labs' where id = ${team.id}`;
  await signIn(page, user);
  await page.goto(`/teams/${team.id}/members`);
  await team.createKey(await team.join("member"));
  await operator.grant(team, 1500);
  await press(page, "Delete team");
  await expect.soft(dialog).toContainText(/1 key will stop.*1,500 credits.*1 other member.*30 days/);
  await inspect(page, "dialog-delete-team");
  await dialog.getByRole("textbox").fill("Acme Labs");
  await press(dialog, "Delete team");
  await page.waitForURL("**/dashboard/keys", { timeout: 15_000 });
  expect((await ok("GET /api/teams", { as: user.token })).teams).toEqual([]);
});

test("deleting an account names its credits, and what happens to each of its teams", async ({
  page,
  user,
  admin,
  operator,
}) => {
  const alone = await newTeam(user, { name: "Side project" });
  await (await newTeam(user, { name: "Agency" })).join("member");
  await (await newTeam(admin, { name: "Employer" })).join("member", user);
  await operator.grant(user, 40);
  await operator.grant(alone, 2500);
  await signIn(page, user);
  await page.goto("/dashboard/account");
  await press(page, "Delete account");
  for (const loss of [
    /1 key will stop/,
    /40 credits will be lost/,
    /Side project.* will be deleted.*2,500 credits/,
    /Agency.* has no other owner/,
    /Employer stays. This account leaves it/,
  ])
    await expect(page.getByRole("dialog").getByRole("listitem").filter({ hasText: loss })).toHaveCount(1);
  await inspect(page, "dialog-delete-account");
});

import { button, expect, press, signIn } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { test } from "../support/oauth-app";
import { addKeys } from "../support/rows";
import { newTeam } from "../support/teams";

const SOON = { timeout: 5000 };
const follow = (page, name) => page.getByRole("link", { name, exact: true }).click();

/** "Member 1" to "Member 60", who joined in that order. The last is an owner. */
async function teamOfSixtyOne(owner, sql) {
  const team = await newTeam(owner);
  await sql`with people as (
      insert into keyward.accounts (kind, name) select 'service', 'Member ' || n from generate_series(1, 60) n
      returning id, split_part(name, ' ', 2)::int as n)
    insert into keyward.team_members
    select ${team.id}, id, case when n = 60 then 'owner' else 'member' end, now() + n * interval '1 second' from people`;
  return team;
}

test("a team's members are paged and searched, and an owner on another page still counts", async ({
  page,
  user,
  sql,
}) => {
  const team = await teamOfSixtyOne(user, sql);
  await signIn(page, user);
  await page.goto(`/teams/${team.id}/members`);
  const rows = page.getByRole("main").getByRole("listitem");
  await expect(rows).toHaveCount(25, SOON);
  await expect(button(rows.first(), "Leave")).toBeVisible();
  await inspect(page, "members-paged");
  await follow(page, "Next");
  await expect(rows.first()).toContainText("Member 25");
  await page.getByLabel("Search members").fill("member 6");
  await expect(rows).toHaveText([/Member 6\D/, /Member 60/]);
  await page.getByLabel("Search members").fill("100%");
  await expect(page.getByText("No members match")).toBeVisible();
});

test("an admin sees a team's first members, and can reach the rest", async ({ page, user, admin, sql }) => {
  const team = await teamOfSixtyOne(user, sql);
  await sql`delete from keyward.team_members where team_id = ${team.id} and account_id = ${user.id}`;
  await signIn(page, admin);
  await page.goto(`/admin/accounts/${team.id}`);
  const members = page.getByRole("link", { name: /^Member \d+$/ });
  await expect(members).toHaveCount(10, SOON);
  await expect(page.getByText("This team has no owner")).toHaveCount(0);
  await follow(page, "All of its members");
  await expect(members).toHaveCount(25);
  await page.getByLabel("Search members").fill("Member 60");
  await expect(members).toHaveText(["Member 60"]);
  await inspect(page, "admin-members");
});

test("plans are paged and searched", async ({ page, admin, sql }) => {
  const prefix = `many-${admin.id.slice(0, 8)}`;
  await sql`insert into keyward.plans (id, name) select ${prefix} || '-' || n, 'Tier ' || n from generate_series(10, 39) n`;
  await signIn(page, admin);
  await page.goto("/admin/plans");
  const cards = page.getByRole("main").getByRole("heading", { level: 2 });
  await expect(cards).toHaveCount(24, SOON);
  await page.getByLabel("Search plans").fill(prefix);
  await page.waitForURL(/search=/);
  await follow(page, "Next");
  await expect(cards).toHaveText([34, 35, 36, 37, 38, 39].map((number) => `Tier ${number}`));
  await inspect(page, "plans-paged");
  await sql`delete from keyward.plans where id like ${`${prefix}%`}`;
});

test("Try it lists only so many keys, says so, and finds any other", async ({ page, user, sql }) => {
  const { id } = await user.createKey({ name: "Needle" });
  await addKeys(sql, user, 150, null);
  await signIn(page, user);
  await page.goto("/dashboard/try");
  const options = page.getByLabel("Key", { exact: true }).locator("option");
  await expect(options).toHaveCount(50, SOON);
  await expect(page.getByText("Only your oldest keys are listed")).toBeVisible();
  await inspect(page, "try-many-keys");
  await page.getByLabel("Search keys").fill("needle");
  await expect(options).toHaveText([/^Needle/]);
  await press(page, "Send");
  await expect(page.getByRole("main")).toContainText(new RegExp(`Status 200.*${id}`, "s"));
});

test("the consent page lists only so many keys, says so, and finds any other", async ({ app, page, user, sql }) => {
  await user.createKey({ name: "Needle" });
  await addKeys(sql, user, 150, null);
  await app.begin();
  const options = page.getByLabel("Act as key").locator("option");
  await expect(options).toHaveCount(50, SOON);
  await expect(page.getByText("Only your oldest keys are listed")).toBeVisible();
  await inspect(page, "consent-many-keys");
  await page.getByLabel("Search keys").fill("needle");
  await expect(options).toHaveText([/^Needle/]);
});

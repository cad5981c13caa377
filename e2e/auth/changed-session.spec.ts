import { randomUUID } from "node:crypto";
import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { newAdmin, ok, PASSWORD, signUp } from "../support/api";
import { expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { authorization, register } from "../support/oauth";
import { ROOT } from "../support/programs";
import { newTeam } from "../support/teams";

const REFUSAL = "This browser is now signed in to another account than this page shows. Reload the page.";

async function submitDialog(page, opener, fields, submit = opener) {
  await page.getByRole("button", { name: opener, exact: true }).first().click();
  for (const [label, value] of Object.entries(fields)) await page.getByLabel(label, { exact: true }).fill(value);
  await press(page.getByRole("dialog"), submit);
}

const createKey = (page) => submitDialog(page, "Create key", { Name: "Meant for the first" });

/** Every kind of page that acts for whoever is signed in. Both people could do the same there. */
const PAGES = {
  "the keys page": { open: () => "/dashboard/keys", act: createKey },
  "a team's page": {
    async open(first, second) {
      const team = await newTeam(first);
      await team.join("member", second);
      return `/teams/${team.id}/keys`;
    },
    act: createKey,
  },
  "the account page": {
    open: () => "/dashboard/account",
    act: (page) =>
      submitDialog(page, "Change password", { "Current password": PASSWORD, "New password": "a new one!" }),
  },
  "Try it": { open: () => "/dashboard/try", act: (page) => press(page, "Send") },
  "an admin's page": {
    isForAdmins: true,
    open: () => "/admin/accounts",
    act: (page) => submitDialog(page, "New service account", { Name: "Customer" }, "Create account"),
  },
  "a CLI's login": {
    async open() {
      const sessionToken = randomUUID();
      await ok("POST /api/auth/cli", { body: { sessionToken } });
      return `/auth/cli?token=${sessionToken}`;
    },
    act: (page) => press(page, "Approve"),
  },
  "an app's consent": {
    open: async () => authorization(await register("https://app.example/back"), "https://app.example/back").path,
    act: (page) => press(page, "Allow"),
  },
  "an invitation": {
    async open() {
      const owner = await signUp();
      return (await (await newTeam(owner)).invite(owner)).url;
    },
    act: (page) => press(page, "Join the team"),
  },
};

for (const [name, { open, act, isForAdmins }] of Object.entries(PAGES)) {
  test(`${name} does nothing for someone who has signed in since it was shown`, async ({ page, sql }) => {
    const [first, second] = await Promise.all([1, 2].map(() => (isForAdmins ? newAdmin() : signUp())));
    const done = () => sql`select id from keyward.audit_events where actor_id in (${first.id}, ${second.id})`;
    await signIn(page, first);
    await page.goto(await open(first, second));
    const before = await done();
    await signIn(page, second);
    await act(page);
    await expect(page.getByText(REFUSAL)).toBeVisible();
    expect(await done()).toHaveLength(before.length);
  });
}

test("every page outside the dashboard that has an action for a user names that user", () => {
  const pages = globSync("app/**/page.tsx", { cwd: ROOT }).filter((file) => !file.includes("(signed-in)"));
  const sourceOf = (file) => readFileSync(join(ROOT, file), "utf8");
  const acting = pages.filter((file) => /requireUser\(|\(signed-in\).*actions"/.test(sourceOf(file)));
  expect(acting.length).toBeGreaterThanOrEqual(3);
  expect(acting.filter((file) => !sourceOf(file).includes("<ActingFor"))).toEqual([]);
});

test("a tab of one portal customer neither acts for the next nor shows their pages under its own name", async ({
  page,
  operator,
}) => {
  const linkFor = async (name) =>
    (await operator.api("POST /api/admin/portal-sessions", { externalId: randomUUID(), name })).url;
  await page.goto(await linkFor("Customer A"));
  const otherTab = await page.context().newPage();
  await otherTab.goto(await linkFor("Customer B"));
  await createKey(page);
  await expect(page.getByText(REFUSAL)).toBeVisible();
  expect((await (await page.request.get("/api/keys")).json()).keys).toEqual([]);

  await press(page, "Cancel");
  await page.getByRole("link", { name: "Activity" }).click();
  await expect(page.getByRole("main")).toContainText("now signed in as Customer B");
  await inspect(page, "account-changed");
  await page.getByRole("link", { name: "Continue" }).click();
  await page.waitForURL("/dashboard/activity");
  await expect(page.getByRole("banner")).toContainText("Customer B");
  await page.setViewportSize({ width: 375, height: 800 });
  await expect(page.getByText("Signed in as Customer B")).toBeVisible();
  await inspect(page, "portal-narrow");
});

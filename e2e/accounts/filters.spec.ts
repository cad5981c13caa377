import { randomUUID } from "node:crypto";
import { expect, press, signIn, test } from "../support/fixtures";
import { newTeam } from "../support/teams";

test("the filters of Keys follow the URL, also on Back, and a name stays as it was typed", async ({ page, user }) => {
  const name = "Production-Backend-Worker-EU";
  const search = page.getByLabel("Search keys");
  const status = page.getByLabel("Status");
  const rows = page.locator("tbody tr");
  for (const made of [name, "Production-Backend-Worker-US"]) await user.createKey({ name: made });
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await status.selectOption("Active");
  await page.waitForURL(/status=active/);
  await page.getByRole("link", { name: "Keys", exact: true }).click();
  await page.waitForURL("**/dashboard/keys");
  await expect(status).toHaveValue("");
  await page.goBack();
  await expect(status).toHaveValue("active");

  await search.fill(name);
  await expect(rows).toHaveText([/Worker-EU/]);
  await expect(search).toHaveValue(name);
  await page.getByRole("link", { name: "Keys", exact: true }).click();
  await expect(rows).toHaveCount(3);
  await expect(search).toHaveValue("");
  await page.goBack();
  await expect(rows).toHaveCount(1);
  await expect(search).toHaveValue(name);
});

test("Accounts keeps a typed external id, and follows the URL", async ({ page, admin, operator }) => {
  const externalId = `user_2NNEqL2nrIRdJ194nd${randomUUID().slice(0, 8)}`;
  const search = page.getByLabel("Search accounts");
  const account = await operator.api("POST /api/admin/accounts", { name: "Example Ltd", externalId });
  const plan = await operator.subscribe(account, {});
  await signIn(page, admin);
  await page.goto("/admin/accounts");
  await page.getByLabel("Plan", { exact: true }).selectOption(plan.id);
  await search.fill(externalId);
  await page.waitForURL(/q=user_/);
  await expect(search).toHaveValue(externalId);
  await expect(page.locator("tbody tr")).toHaveText([/Example Ltd/]);
  await page.getByRole("link", { name: "Accounts", exact: true }).click();
  await expect(search).toHaveValue("");
  await expect(page.getByLabel("Plan", { exact: true })).toHaveValue("");
});

test("a key is found in the line that it was pasted with, and enters no URL", async ({ page, admin, user }) => {
  const urls = [];
  const unknown = `sf_live_${"Xy9".repeat(16)}`;
  page.on("request", (request) => urls.push(request.url()));
  await signIn(page, admin);
  for (const line of [`Bearer ${user.key}`, `API_KEY=${user.key}`, `-H "Authorization: Bearer ${user.key}"`]) {
    await page.goto("/admin/accounts");
    await page.getByLabel("Search accounts").fill(line);
    await expect(page.locator("tbody tr")).toHaveText([new RegExp(user.email)]);
    await press(page, "Find a key");
    await page.getByRole("dialog").getByRole("textbox").fill(line);
    await press(page, "Open its page");
    await page.waitForURL(`**/keys/${user.keyId}`, { timeout: 15_000 });
  }
  await page.goto("/admin/accounts");
  await page.getByLabel("Search accounts").fill(`API_KEY=${unknown}`);
  await expect(page.getByText("No accounts match")).toBeVisible();
  expect(urls.filter((url) => url.includes(user.key.slice(12, 30)) || url.includes(unknown.slice(12, 30)))).toEqual([]);
});

test("Activity offers only the events that its account can have", async ({ page, user, admin }) => {
  const team = await newTeam(user);
  async function offeredAt(path) {
    await page.goto(path);
    return (await page.getByLabel("Event").locator("option").allTextContents()).join();
  }
  await signIn(page, user);
  const own = await offeredAt("/dashboard/activity");
  expect(own).toMatch(/Key created.*Password changed.*Team deleted.*Credits added/);
  expect(own).not.toMatch(/Plan|Webhook|Member|Invitation/);
  const teams = await offeredAt(`/teams/${team.id}/activity`);
  expect(teams).toMatch(/Key created.*Team renamed.*Member joined/);
  expect(teams).not.toMatch(/Plan|Webhook|Password|Email|Team deleted/);
  await signIn(page, admin);
  expect(await offeredAt("/dashboard/activity")).toMatch(/Plan saved.*Webhook added/);
  expect(await offeredAt(`/admin/accounts/${user.id}/activity`)).toBe(own);
});

test("an external id that looks like a key's id is searched for as it is", async ({ page, admin, operator }) => {
  await signIn(page, admin);
  await page.goto("/admin/accounts");
  await expect(page.getByRole("button", { name: "Find a key" })).toBeEnabled();
  for (const externalId of [
    crypto.randomUUID().toUpperCase(),
    `key_0${crypto.randomUUID().replaceAll("-", "").toUpperCase().slice(0, 25)}`,
  ]) {
    await operator.api("POST /api/admin/accounts", { name: "Customer", externalId });
    await page.getByLabel("Search accounts").fill(externalId);
    await page.waitForURL((url) => url.searchParams.get("q") === externalId, { timeout: 15_000 });
    await expect(page.locator("tbody tr")).toHaveCount(1);
  }
});

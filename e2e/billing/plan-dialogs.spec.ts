import { signUpAdmin, verify } from "../support/api";
import { monthly, operator as operatorOf } from "../support/billing";
import { expect, fillLogin, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { startStack } from "../support/stack";
import { test } from "./account-page";

const DAILY = { quota: { limit: 100, refill: "day" }, rateLimit: { limit: 1000, windowSeconds: 3600 } };

test("an account's own limits start with its plan's periods, and keep what was spent", async ({
  page,
  dialog,
  openAccount,
  operator,
  user,
}) => {
  await operator.subscribe(user, DAILY);
  await verify(user.key, { cost: 80 });
  await openAccount();
  await press(page, "Edit plan");
  await dialog.getByLabel("Quota", { exact: true }).fill("200");
  await dialog.getByLabel("Rate limit").fill("2000");
  await press(dialog, "Save");
  await expect(dialog).toHaveCount(0);
  expect(await operator.view(user)).toMatchObject({
    quota: { limit: 200, refill: "day", remaining: 120 },
    rateLimit: { limit: 2000, windowSeconds: 3600, counts: "cost" },
  });
});

test("periods follow the chosen plan, and one that is changed without an amount is refused", async ({
  page,
  dialog,
  openAccount,
  operator,
  user,
}) => {
  const daily = await operator.newPlan(DAILY);
  await operator.subscribe(user, monthly(50));
  await openAccount();
  await press(page, "Edit plan");
  await dialog.getByLabel("Plan", { exact: true }).selectOption(daily.id);
  await expect.soft(dialog.getByLabel("Refills")).toHaveValue("day");
  await dialog.getByLabel("Refills").selectOption("Never");
  await dialog.getByLabel("Per", { exact: true }).selectOption("day");
  await press(dialog, "Save");
  await expect(dialog.getByRole("alert")).toHaveText([/Enter a rate limit/, /Enter a quota/]);
  await inspect(page, "dialog-lone-period");
  await dialog.getByLabel("Refills").selectOption("Daily");
  await dialog.getByLabel("Per", { exact: true }).selectOption("hour");
  await press(dialog, "Save");
  await expect(dialog).toHaveCount(0);
  expect(await operator.view(user)).toMatchObject({
    plan: { id: daily.id },
    overrides: { quota: null, rateLimit: null },
  });
});

test("moving an account to another plan says which limits of its own will still bind", async ({
  page,
  dialog,
  openAccount,
  operator,
  user,
}) => {
  const bigger = await operator.newPlan({ name: "Scale", ...monthly(1_000_000) });
  await operator.set(user, monthly(100));
  await openAccount();
  await press(page, "Edit plan");
  await dialog.getByLabel("Plan", { exact: true }).selectOption(bigger.id);
  await expect(dialog.getByRole("status")).toContainText("It keeps its own quota, in place of Scale's");
  await inspect(page, "dialog-own-limits");
  await dialog.getByLabel("Quota", { exact: true }).fill("");
  await expect(dialog.getByRole("status")).toHaveCount(0);
});

test("editing a plan keeps another admin's changes, and losing the default is warned of", async ({ page, dialog }) => {
  await using own = await startStack();
  const admin = await signUpAdmin(own.url, own.env);
  const { api } = operatorOf(admin, own.url);
  await api("PUT /api/admin/plans/free", { name: "Free", ...monthly(100) });
  await page.goto(`${own.url}/admin/plans`);
  await fillLogin(page, admin.email);
  await press(page, "Edit");
  await api("PUT /api/admin/plans/free", { name: "Free", default: true, ...monthly(500) });
  await dialog.getByLabel("Name").fill("Hobby");
  await press(dialog, "Save");
  await expect(page.getByRole("heading", { name: "Hobby" })).toBeVisible();
  expect.soft((await api("GET /api/admin/plans")).plans).toMatchObject([{ default: true, ...monthly(500) }]);

  await api("PUT /api/admin/plans/free", { name: "Hobby", default: true });
  await page.reload();
  await press(page, "Delete");
  await expect.soft(dialog).toContainText("new accounts will be unlimited");
  await inspect(page, "dialog-delete-default");
  await press(dialog, "Cancel");
  await press(page, "Edit");
  await dialog.getByLabel("New accounts start on this plan").uncheck();
  await expect(dialog).toContainText("new accounts will be unlimited");

  await api("DELETE /api/admin/plans/free");
  await press(dialog, "Save");
  await expect(dialog.getByRole("alert")).toContainText("has been deleted");
  expect((await api("GET /api/admin/plans")).plans).toEqual([]);
});

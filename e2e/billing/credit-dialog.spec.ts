import { verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, press } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { test } from "./account-page";

/** Lets the server act on the grant of `amount`, and keeps its answer from the page. */
async function loseAnswer(page, amount) {
  await page.route("**/admin/accounts/*", async (route) => {
    if (!route.request().postData()?.includes(`"amount":${amount}`)) return route.fallback();
    await route.fetch();
    await route.fulfill({ status: 408, body: "" });
  });
}

async function addCredits(page, amount) {
  await press(page, "Add credits");
  await page.getByLabel("Amount").fill(String(amount));
  await press(page.getByRole("dialog"), "Add credits");
}

test("a grant whose answer was lost applies once, also when it is sent again after a reload", async ({
  page,
  dialog,
  openAccount,
  operator,
  user,
}) => {
  const balance = async () => (await operator.view(user)).credits;
  async function addAndLoseAnswer(amount) {
    await loseAnswer(page, amount);
    await addCredits(page, amount);
    await expect(dialog.getByRole("alert")).toBeVisible();
    await page.unrouteAll();
    await page.reload();
  }
  await openAccount();
  await addAndLoseAnswer(100);
  await press(page, "Add credits");
  await expect
    .soft(dialog.getByRole("status"))
    .toContainText("Your earlier change of +100 did go through", { timeout: 5000 });
  await dialog.getByLabel("Amount").fill("100");
  await expect(dialog).toContainText("Balance now100Balance after100");
  await inspect(page, "dialog-credits-earlier");
  await press(dialog, "Add credits");
  await expect(dialog).toHaveCount(0);
  expect(await balance()).toBe(100);

  await addAndLoseAnswer(100);
  await addCredits(page, 7);
  await expect(dialog.getByRole("alert")).toContainText("Your earlier change of +100 did go through");
  expect(await balance()).toBe(200);
  await dialog.getByLabel("Amount").fill("100");
  await expect(dialog).toContainText("Balance now200Balance after300");
  await dialog.getByLabel("Amount").fill("7");
  await press(dialog, "Add credits");
  await expect(dialog).toHaveCount(0);
  expect(await balance()).toBe(207);
});

test("credits for an account with no quota are said to lie unspent", async ({
  page,
  dialog,
  openAccount,
  operator,
  user,
}) => {
  await operator.grant(user, 50);
  await openAccount();
  await expect.soft(page.getByRole("main")).not.toContainText("Credits pay once the quota is used up");
  await press(page, "Add credits");
  await expect(dialog).toContainText("has no quota, so it is unlimited and will not spend credits");
  await inspect(page, "dialog-credits-no-quota");
});

test("the dialog shows the balance before and after, and a take-back is not shown as use", async ({
  page,
  dialog,
  openAccount,
  operator,
  user,
}) => {
  await operator.subscribe(user, monthly(0));
  await operator.grant(user, 1200);
  await operator.grant(user, -1100);
  await openAccount();
  await expect.soft(page.getByRole("meter", { name: "Credits used" })).toHaveAttribute("value", "0");
  await verify(user.key, { cost: 10 });
  await press(page, "Add credits");
  await dialog.getByLabel("Amount").fill("-500");
  await expect(dialog).toContainText(/Balance now90Balance after-410.*overdraws the account by 410/);
  await inspect(page, "dialog-take-back");
  await press(dialog, "Take back credits");
  await expect(page.getByText("410 overdrawn")).toBeVisible();
  await expect(page.getByRole("meter", { name: "Credits used" })).toHaveCount(0);
});

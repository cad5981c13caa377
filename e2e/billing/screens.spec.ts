import { readFileSync } from "node:fs";
import { verify } from "../support/api";
import { monthly } from "../support/billing";
import { expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";

test.beforeEach(() => test.slow());

test("a customer sees their plan and its refill, and is told when they are running out and have", async ({
  page,
  operator,
  user,
}) => {
  const notice = page.getByRole("main").getByRole("status");
  await signIn(page, user);
  await page.goto("/dashboard/keys");
  await expect(page.getByText("Unlimited")).toHaveCount(2);
  await operator.subscribe(user, {
    ...monthly(10_000),
    rateLimit: { limit: 60, windowSeconds: 60, counts: "requests" },
  });
  const { quota } = await verify(user.key, { cost: 2500 });
  const date = new Date(quota.resetAt).toLocaleDateString("en", { dateStyle: "long", timeZone: "UTC" });
  await page.reload();
  for (const words of [
    "Your plan: Pro",
    "7,500 of 10,000 left this month",
    `Refills on ${date}`,
    "60 requests per minute",
  ])
    await expect(page.getByText(words)).toBeVisible();
  await expect(page.getByRole("meter", { name: "Quota used" })).toHaveAttribute("value", "2500");
  await expect(notice).toHaveCount(0);
  for (const [name, before, words] of [
    ["low", () => verify(user.key, { cost: 6000 }), "You are running out of quota. Units left: 1,500."],
    [
      "on-credits",
      () => operator.grant(user, 5000).then(() => verify(user.key, { cost: 2000 })),
      "Requests now use your credits.",
    ],
    [
      "out",
      () => verify(user.key, { cost: 4500 }),
      `You have no quota or credits left. Requests are being refused. Your quota refills on ${date}. To get more sooner, contact us.`,
    ],
  ]) {
    await before();
    await page.reload();
    await expect(notice).toContainText(words);
    await inspect(page, `plan-${name}`);
  }
});

test("an operator makes a plan, sells it with credits, watches the overview and finds a key", async ({
  page,
  admin,
  user,
}) => {
  const dialog = page.getByRole("dialog");
  const id = `scale-${user.id.slice(0, 8)}`;
  const urls = [];
  page.on("request", (request) => urls.push(request.url()));
  await signIn(page, admin);
  // Other tests' plans would push this one off the first page.
  await page.goto(`/admin/plans?search=${id}`);
  await press(page, "New plan");
  for (const [label, value] of Object.entries({ Name: "Scale <b>", Id: id, "Rate limit": "600", Quota: "900000000" }))
    await dialog.getByLabel(label, { exact: true }).fill(value);
  await inspect(page, "dialog-new-plan");
  await press(dialog, "Create plan");
  await expect(page.getByRole("heading", { name: "Scale <b>" }).last()).toBeVisible();
  await inspect(page, "plans");

  await page.goto(`/admin/accounts/${user.id}`);
  await press(page, "Edit plan");
  await dialog.getByLabel("Plan", { exact: true }).selectOption(id);
  await dialog.getByLabel("Billing day").fill("17");
  await press(dialog, "Save");
  await press(page, "Add credits");
  await dialog.getByLabel("Amount").fill("2500");
  await dialog.getByLabel("Note").fill("For the outage");
  await inspect(page, "dialog-credits");
  await press(dialog, "Add credits");
  await expect(page.getByText("+2,500")).toBeVisible();
  expect(await verify(user.key, { cost: 900_002_100 })).toMatchObject({
    plan: { id },
    credits: 400,
    rateLimit: { remaining: 599 },
    quota: { resetAt: expect.stringContaining("-17T") },
  });

  await page.goto("/admin");
  const section = (name) => page.locator("section", { has: page.getByRole("heading", { name }) });
  await expect(section("Top customers").getByRole("listitem").filter({ hasText: user.email })).toContainText(
    "900,002,100",
  );
  await expect(section("Near a limit").getByRole("listitem").filter({ hasText: user.email })).toContainText(
    "Running low",
  );
  await inspect(page, "overview");
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page
      .getByRole("link", { name: /^Export/ })
      .last()
      .click(),
  ]);
  expect(readFileSync(await download.path(), "utf8")).toContain(`"${user.email}",,"${id}",1,900002100`);

  await press(page, "Find a key");
  await dialog.getByRole("textbox").fill(user.key);
  await press(dialog, "Open its page");
  await page.waitForURL(`**/admin/accounts/${user.id}/keys/${user.keyId}`);
  await inspect(page, "admin-key");
  await page.getByRole("link", { name: user.email }).click();
  await expect(page.getByRole("heading", { name: "Plan: Scale <b>" })).toBeVisible();
  await inspect(page, "account-on-plan");
  await page.goto("/admin/accounts");
  await page.getByRole("link", { name: "Units this month" }).click();
  await page.waitForURL(/sort=usage/);
  await expect(page.getByRole("row").filter({ hasText: user.email })).toContainText("900,002,100");
  expect(urls.join()).not.toContain(user.key.slice(12));
});

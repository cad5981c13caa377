import { inDays, newEmail, ok, stack, verify } from "../support/api";
import { button, chooseFromMenu, expect, fillLogin, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { beginLogin } from "../support/main-flow";
import { authorization, callbackServer, decide, register } from "../support/oauth";

const AWKWARD_NAMES = ["<img src=x onerror=alert(1)>", "🔑 Staging 👩‍💻", "مفتاح الإنتاج (1)", "W".repeat(100)];

async function visit(page, pages) {
  for (const [name, path] of Object.entries(pages)) {
    await page.goto(path);
    await inspect(page, name);
  }
}

async function inspectDialog(page, name, open) {
  await (open ? open() : button(page, name).first().click());
  await expect(page.getByRole("dialog")).toBeVisible();
  await inspect(page, `dialog-${name.toLowerCase().replaceAll(" ", "-")}`);
  await page.getByRole("button", { name: "Cancel" }).click();
}

async function addUsage(sql, keyId, scale) {
  await sql`select keyward.add_usage(array(
    select (null, ${keyId}::text, code, date_trunc('hour', now()) - hours * interval '1 hour', (1 + share * ${scale} * (2 + sin(hours / 4.0) + cos(hours / ${scale + 30.0})))::int, 0, 0, now() - hours * interval '1 hour', '203.0.113.7')::keyward.tally
    from generate_series(1, 700) hours, (values ('valid', 1), ('rate_limited', 0.08)) outcome (code, share) where code = 'valid' or hours % 72 between 3 and 9))`;
}

test.beforeEach(() => test.slow());

test("the public pages are accessible and fit", async ({ page }) => {
  await visit(page, {
    login: "/login",
    forgot: "/forgot-password",
    reset: "/reset-password?token_hash=x",
    leaked: "/leaked",
    reference: "/reference",
    missing: "/nowhere",
    signup: "/signup",
  });
  await fillLogin(page, newEmail(), "Sign up");
  await expect(page.getByRole("heading", { name: "Your first API key" })).toBeVisible();
  await inspect(page, "starter-key");
  const login = await beginLogin(stack.url);
  await login.run.stop();
  await visit(page, { cli: login.url, "cli-expired": "/auth/cli" });
});

test("the empty pages are accessible and fit", async ({ page, user, sql }) => {
  await signIn(page, user);
  await visit(page, { "key-empty": `/dashboard/keys/${user.keyId}` });
  await sql`delete from keyward.accounts where id = ${user.id}`;
  await visit(page, {
    "keys-empty": "/dashboard/keys",
    "activity-empty": "/dashboard/activity",
    "try-empty": "/dashboard/try",
    "apps-empty": "/dashboard/apps",
  });
});

test("the full pages and their dialogs are accessible, fit, and show awkward names as text", async ({
  page,
  user,
  sql,
}) => {
  const production = await user.createKey({
    name: "Production server",
    rateLimit: { limit: 600, windowSeconds: 60 },
    quota: { limit: 100_000, refill: "month" },
    scopes: ["orders:read"],
    metadata: { team: "billing" },
  });
  const ci = await user.createKey({ name: "CI pipeline", expiresAt: inDays(3) });
  await Promise.all([
    addUsage(sql, production.id, 90),
    addUsage(sql, ci.id, 9),
    addUsage(sql, user.keyId, 2),
    verify(production.key, { cost: 40 }),
  ]);
  await ok("DELETE /api/keys/self", { as: (await user.createKey({ name: "Old laptop" })).key });
  await signIn(page, user);
  await visit(page, { keys: "/dashboard/keys", key: `/dashboard/keys/${production.id}` });
  const awkward = [];
  for (const name of AWKWARD_NAMES) awkward.push(await user.createKey({ name }));
  await ok(`POST /api/keys/${awkward[3].id}/rotate`, { as: user.token });
  await ok("POST /api/keys/leaked", { body: { keys: [awkward[0].key] } });

  await using callback = await callbackServer();
  await visit(page, { consent: authorization(await register(callback.uri, AWKWARD_NAMES[3]), callback.uri).path });
  await decide(page);
  await visit(page, {
    "key-rotated": `/dashboard/keys/${awkward[3].id}?range=30d`,
    activity: "/dashboard/activity",
    apps: "/dashboard/apps",
  });
  await inspectDialog(page, "Disconnect");
  await page.goto("/dashboard/try");
  await page.getByRole("button", { name: "Send" }).click();
  await expect(page.getByText("x-request-id")).toBeVisible();
  await inspect(page, "try");

  await visit(page, { "keys-awkward": "/dashboard/keys" });
  for (const name of AWKWARD_NAMES)
    await expect(page.getByRole("table").getByText(name, { exact: true }).first()).toBeVisible();
  for (const command of ["Edit", "Rotate", "Revoke"])
    await inspectDialog(page, command, () =>
      chooseFromMenu(page, command === "Edit" ? "Production server" : AWKWARD_NAMES[3], command),
    );
  await page.getByRole("button", { name: "Create key" }).click();
  await page.getByLabel("Name", { exact: true }).fill("Fresh");
  await inspect(page, "dialog-create");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog", { name: "Save your key" })).toBeVisible();
  await inspect(page, "dialog-reveal");
});

test("the admin pages are accessible and fit, and an endpoint is added, resent to and removed", async ({
  page,
  admin,
  user,
  sql,
}) => {
  await addUsage(sql, user.keyId, 20);
  await ok(`PATCH /api/admin/accounts/${user.id}`, {
    as: admin.key,
    body: { quota: { limit: 50_000, refill: "month" } },
  });
  await signIn(page, admin);
  await visit(page, { accounts: "/admin/accounts" });
  await inspectDialog(page, "New service account");
  await visit(page, { account: `/admin/accounts/${user.id}` });
  for (const name of ["Edit plan", "Suspend"]) await inspectDialog(page, name);

  await using receiver = await callbackServer();
  await visit(page, { "webhooks-empty": "/admin/webhooks" });
  await page.getByRole("button", { name: "Add endpoint" }).click();
  await page.getByLabel("URL").fill(receiver.uri);
  await inspect(page, "dialog-webhook");
  await page.getByRole("dialog").getByRole("button", { name: "Add endpoint" }).click();
  await page.getByRole("button", { name: "Copy signing secret" }).click();
  await page.getByRole("button", { name: "Done" }).click();
  await user.createKey();
  await inspect(page, "webhooks");
  await page.getByRole("link", { name: receiver.uri }).click();
  await page.waitForURL(/webhooks\/./);
  // Other tests' events would push the test event off the first page.
  const change = (body) => ok(`PATCH /api/admin/webhooks/${page.url().split("/").at(-1)}`, { as: admin.key, body });
  await change({ events: ["key.expiring"] });
  await press(page, "Send a test event");
  await expect(page.getByRole("row").filter({ hasText: "webhook.test" }).first()).toContainText("Delivered");
  await expect(page.getByText("Healthy")).toBeVisible();
  await page.getByText("Payload").first().click();
  await inspect(page, "deliveries");
  await inspectDialog(page, "Edit");
  for (const name of ["Pause", "Resume"]) await press(page, name);
  await expect(page.getByText("Endpoint resumed")).toBeVisible();
  await page.getByRole("button", { name: "Resend" }).first().click();
  await expect(page.getByText("Queued again")).toBeVisible();
  await change({ enabled: false });
  await visit(page, { "webhook-off": page.url() });
  await page.getByRole("button", { name: "Switch on" }).click();
  await expect(page.getByText("Switched off", { exact: true })).toBeHidden();
  await page.goto("/admin/webhooks");
  await page.getByRole("button", { name: "Remove" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Remove" }).click();
  await expect(page.getByText("No endpoints")).toBeVisible();
});

import { call, ok, signUpAdmin } from "../support/api";
import { expect, fillLogin, press, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { openDatabase, startStack } from "../support/stack";
import { startReceiver } from "../support/webhooks";

// The overview and the metrics count every endpoint, so these tests have a stack of their own.
let own;
let admin;

const api = (route, body) => ok(route, { as: admin.key, body, on: own.url });
const receiver = (answer) => startReceiver({ admin, on: () => own.url }, ["key.leaked"], answer);
const sendTest = (hook) => api(`POST /api/admin/webhooks/${hook.id}/test`);

async function metric(name) {
  const { text } = await call("GET /metrics", { as: own.serviceToken, on: own.url });
  return Number(new RegExp(`^${name} (\\d+)`, "m").exec(text)?.[1]);
}

async function open(page, path) {
  await page.goto(own.url + path);
  await fillLogin(page, admin.email);
  await page.waitForURL(own.url + path);
}

test.beforeAll(async () => {
  own = await startStack({ WEBHOOK_RETRY_SECONDS: "3600" });
  admin = await signUpAdmin(own.url, own.env);
});

test.afterAll(() => own.stop());

test("an endpoint says until when it is held, and a test event or Resend lifts that", async ({ page }) => {
  const main = page.getByRole("main");
  await using hook = await receiver((count, response) =>
    response.writeHead(count % 2 === 1 ? 429 : 200, { "retry-after": "3600" }).end(),
  );
  await open(page, `/admin/webhooks/${hook.id}`);
  for (const [index, lift] of ["Send a test event", "Resend"].entries()) {
    await sendTest(hook);
    await expect.poll(async () => (await hook.log())[0].lastStatus).toBe(429);
    await page.reload();
    await expect.soft(main).toContainText(/Held until \w+ \d+/);
    if (index === 0) await inspect(page, "webhook-held");
    await page.getByRole("button", { name: lift }).first().click();
    await expect.poll(async () => (await hook.log())[0].status).toBe("delivered");
    await expect(main).not.toContainText("Held until");
  }
});

test("an event that failed for good is counted after the next one succeeds, and can be found", async ({ page }) => {
  await using sql = openDatabase(own.joinEnv.DATABASE_URL);
  await using hook = await receiver((count, response) => response.writeHead(count === 1 ? 500 : 200).end());
  await api(`PATCH /api/admin/webhooks/${hook.id}`, { paused: true });
  await sendTest(hook);
  await sql`update keyward_jobs.job set retry_limit = 0 where group_id = ${hook.id}`;
  await api(`PATCH /api/admin/webhooks/${hook.id}`, { paused: false });
  await expect.poll(hook.log).toMatchObject([{ status: "failed" }]);
  await sendTest(hook);
  await expect.poll(hook.log).toMatchObject([{ status: "delivered" }, { status: "failed" }]);

  await open(page, "/admin");
  await expect(page.getByRole("listitem").filter({ hasText: hook.url })).toContainText("1 event failed");
  await inspect(page, "overview-webhooks");
  await page.getByRole("link", { name: "1 event failed" }).click();
  await expect(page.getByRole("button", { name: "Resend" })).toHaveCount(1);
  await expect(page.getByRole("main")).not.toContainText("Healthy");
  await inspect(page, "webhook-failed");
  await expect.poll(() => metric("keyward_webhook_events_failed_total")).toBe(1);
  expect(own.output()).toMatch(new RegExp(`"level":"warn".*${hook.id}.*given up`));
  await press(page, "Resend");
  await expect(page.getByText("Healthy")).toBeVisible();
});

test("an endpoint that always fails shows in the log, the metrics and the overview from its first failure", async ({
  page,
}) => {
  const before = await metric("keyward_webhook_attempts_failed_total");
  await using hook = await receiver((_count, response) => response.writeHead(500).end());
  for (let count = 0; count < 3; count++) await sendTest(hook);
  await expect.poll(() => metric("keyward_webhook_attempts_failed_total")).toBeGreaterThanOrEqual(before + 3);
  const warnings = own.output().match(new RegExp(`"level":"warn".*${hook.id}.*`, "g"));
  expect(warnings, "one for an outage, not one for each event").toEqual([expect.stringContaining("answered 500")]);
  await open(page, "/admin");
  await expect(page.getByRole("listitem").filter({ hasText: hook.url })).toContainText(/Failing.*3 waiting/);
});

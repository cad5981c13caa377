import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { ok, signUp, signUpAdmin, status, verify } from "../support/api";
import { endPeriod, monthly, operator as operatorOf } from "../support/billing";
import { expect, fillLogin, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { openDatabase, startStack } from "../support/stack";

// The overview counts every account, so these tests have a stack of their own.
let own;
let sql;
let admin;
let operator;

const section = (page, name) => page.locator("section", { has: page.getByRole("heading", { name }) });
const spend = ({ key }, cost) => verify(key, { cost }, { on: own.url, token: own.serviceToken });

async function newCustomer(name, plan) {
  const account = await operator.api("POST /api/admin/accounts", { name });
  await operator.set(account, { plan: plan.id });
  return { ...account, key: (await operator.api(`POST /api/admin/accounts/${account.id}/keys`)).key };
}

test.beforeAll(async () => {
  own = await startStack();
  sql = openDatabase(own.joinEnv.DATABASE_URL);
  admin = await signUpAdmin(own.url, own.env);
  operator = operatorOf(admin, own.url);
});

test.beforeEach(async ({ page }) => {
  await page.goto(`${own.url}/admin`);
  await fillLogin(page, admin.email);
  await page.waitForURL(`${own.url}/admin`);
});

test.afterAll(() => sql.end().then(() => own.stop()));

test("Accepted counts what the export does", async ({ page }) => {
  const user = await signUp(own.url);
  const asUser = { as: user.key, on: own.url };
  for (let count = 0; count < 5; count++) {
    await ok("GET /api/keys", asUser);
    await operator.api("GET /api/admin/plans");
    expect(await status("GET /api/admin/plans", asUser)).toBe(403);
  }
  for (let count = 0; count < 2; count++) await ok("GET /api/me", asUser);
  await expect.poll(() => operator.total(user)).toMatchObject({ requests: 2 });
  const { accounts } = await operator.api("GET /api/admin/usage");
  const exported = accounts.reduce((sum, { requests }) => sum + requests, 0);
  await page.reload();
  await expect(section(page, "Requests")).toContainText(`Accepted${exported}Refused5`);
  await page.goto(`${own.url}/admin/accounts/${user.id}`);
  await expect(section(page, "Requests")).toContainText("Accepted2Refused5");
});

test("Near a limit leads to every account that is, however it got there", async ({ page }) => {
  const small = await operator.newPlan(monthly(10));
  await spend(await newCustomer("Prepaid", await operator.newPlan(monthly(0))), 1);
  await page.reload();
  await expect(section(page, "Near a limit").getByRole("listitem")).toHaveText([/Prepaid.*Ran out/]);
  const names = Array.from({ length: 26 }, (_, index) => `Ran out ${index}`);
  for (const name of names) await spend(await newCustomer(name, small), 10);
  const [lowered, refilled, funded, fine] = await Promise.all(
    ["Lowered", "Refilled", "Funded", "Fine"].map((name) => newCustomer(name, small)),
  );
  await spend(lowered, 5);
  await operator.set(lowered, monthly(5));
  for (const account of [refilled, funded]) await spend(account, 10);
  await endPeriod(sql, refilled);
  await operator.grant(funded, 100);
  await spend(fine, 7);

  await page.reload();
  await page.getByRole("link", { name: "All who are near a limit" }).click();
  await page.waitForURL("**/admin/near-limit");
  const listed = () => page.getByRole("listitem").getByRole("link").allTextContents();
  await expect(page.getByRole("listitem")).toHaveCount(25);
  const first = await listed();
  await page.getByRole("link", { name: "Next" }).click();
  await expect(page.getByRole("listitem")).toHaveCount(3);
  expect([...first, ...(await listed())].sort()).toEqual([...names, "Prepaid", "Lowered"].sort());
  await inspect(page, "near-limit");
});

test("an account's recent credits lead to its whole ledger", async ({ page }) => {
  const account = await operator.api("POST /api/admin/accounts", { name: "Regular" });
  for (let count = 1; count <= 27; count++) await operator.grant(account, count, `payment-${count}`);
  await page.goto(`${own.url}/admin/accounts/${account.id}`);
  await page.getByRole("link", { name: "All of its credits" }).click();
  await expect(page.locator("tbody tr")).toHaveCount(25);
  await page.getByRole("link", { name: "Older" }).click();
  await expect(page.locator("tbody tr")).toHaveText([/payment-2\+2/, /payment-1\+1/]);
  await inspect(page, "ledger");
});

test("any month that is kept can be read to its end and exported", async ({ page }) => {
  const now = new Date();
  const start = new Date(Date.UTC(now.getUTCFullYear(), now.getUTCMonth() - 3)).toISOString().slice(0, 10);
  await sql`with made as (
      insert into keyward.accounts (kind, name) select 'service', 'Early ' || n from generate_series(1, 26) n returning *)
    insert into keyward.account_totals select id, span, ${start}::date, 1, 1000 + substr(name, 7)::int
    from made, unnest(array['day', 'month']) span`;
  await page.getByRole("link", { name: "All customers and months" }).click();
  await page.getByLabel("Month").selectOption(start);
  await expect(page.getByRole("listitem").first()).toContainText("Early 26");
  await page.getByRole("link", { name: "Next" }).click();
  await expect(page.getByRole("listitem")).toHaveText([/Early 1.*1,001/]);
  await inspect(page, "usage-by-month");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText(/^Export/).click()]);
  expect(readFileSync(await download.path(), "utf8").match(/"Early \d+"/g)).toHaveLength(26);
});

test("a deleted account is said to be, with no link, and plans go by their names", async ({ page }) => {
  const plan = await operator.newPlan({ name: "Enterprise", billable: true });
  const gone = await signUp(own.url);
  const staying = await newCustomer(`Staying ${randomUUID()}`, plan);
  await operator.set(gone, { plan: plan.id });
  await spend(gone, 9_000_000);
  await spend(staying, 8_000_000);
  await sql`delete from auth.users where id = ${gone.id}`;
  await page.reload();
  const rows = section(page, "Top customers").getByRole("listitem");
  await expect(rows.first()).toContainText(/^Deleted account.*Enterprise/);
  await expect(rows.first().getByRole("link")).toHaveCount(0);
  await inspect(page, "overview-full");
  await rows.nth(1).getByRole("link").click();
  await expect(section(page, "Recent activity")).toContainText("No plan → Enterprise");
});

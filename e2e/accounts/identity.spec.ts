import { randomUUID } from "node:crypto";
import { call, cookieFrom, ok, status, verify } from "../support/api";
import { expect, press, signIn, test } from "../support/fixtures";
import { inspect } from "../support/inspect";
import { newTeam } from "../support/teams";

async function newServiceAccount(operator) {
  const account = await operator.api("POST /api/admin/accounts", { name: "Exmaple", externalId: randomUUID() });
  const path = `/api/admin/accounts/${account.id}`;
  return { ...account, path, key: (await operator.api(`POST ${path}/keys`)).key };
}

test("a name and an external id can be changed, from the next request on, unless the id is taken", async ({
  operator,
  admin,
  user,
}) => {
  const account = await newServiceAccount(operator);
  const link = new URL((await operator.api("POST /api/admin/portal-sessions", { accountId: account.id })).url);
  const cookie = cookieFrom(await call(`GET ${link.pathname}${link.search}`));
  const mended = randomUUID();
  expect((await verify(account.key)).externalId).toBe(account.externalId);
  expect(await operator.set(account, { name: "Example", externalId: mended })).toMatchObject({ name: "Example" });
  expect((await verify(account.key)).externalId).toBe(mended);
  expect(await status("GET /api/keys", { cookie }), "the session was for the earlier id's customer").toBe(401);
  expect((await operator.api(`GET ${account.path}/audit`)).events[0].details).toEqual({
    name: { from: "Exmaple", to: "Example" },
    externalId: { from: account.externalId, to: mended },
  });

  const route = `PATCH /api/admin/accounts/${user.id}`;
  expect(await operator.try(route, { externalId: mended, refillDay: 9 })).toMatchObject({
    status: 409,
    body: { error: "externalId: another account already has it" },
  });
  await operator.set(account, { externalId: null });
  expect(await operator.set(user, { externalId: mended })).toMatchObject({ externalId: mended, refillDay: null });
  const billing = await admin.createKey({ scopes: ["admin:billing"] });
  expect(await status(route, { as: billing.key, body: { externalId: "mine" } })).toBe(403);
  expect((await operator.try(route, { name: " " })).status).toBe(400);
});

test("only a service account can be deleted, by a full admin, which ends its keys and keeps its totals", async ({
  operator,
  admin,
  user,
}) => {
  const account = await newServiceAccount(operator);
  const team = await newTeam(user);
  await operator.subscribe(account, { billable: true });
  await verify(account.key, { cost: 777 });
  const narrow = await admin.createKey({ scopes: ["admin:billing", "admin:read"] });
  for (const as of [narrow.key, user.key]) expect(await status(`DELETE ${account.path}`, { as })).toBe(403);
  for (const { id } of [user, team]) expect((await operator.try(`DELETE /api/admin/accounts/${id}`)).status).toBe(409);

  const members = `/api/admin/accounts/${team.id}/members`;
  await operator.api(`PUT ${members}/${account.id}`, { role: "owner" });
  await operator.api(`PUT ${members}/${user.id}`, { role: "member" });
  expect((await operator.try(`DELETE ${account.path}`)).body.code).toBe("last_owner");
  await operator.api(`PUT ${members}/${user.id}`, { role: "owner" });

  await operator.api(`DELETE ${account.path}`);
  expect((await verify(account.key)).code).toBe("not_found");
  expect((await operator.try(`DELETE ${account.path}`)).status).toBe(404);
  expect(await team.roles(user)).toEqual(["owner"]);
  expect(await operator.total(account)).toMatchObject({ externalId: account.externalId, units: 777 });
  expect((await ok("GET /api/audit", { as: admin.key })).events[0]).toMatchObject({
    type: "account.deleted",
    details: { accountId: account.id },
  });
});

test("an admin renames and deletes a service account on its page", async ({ page, admin, operator, user }) => {
  const dialog = page.getByRole("dialog");
  const account = await newServiceAccount(operator);
  await operator.grant(account, 300);
  await signIn(page, admin);
  await page.goto(`/admin/accounts/${account.id}`);
  await press(page, "Edit details");
  await dialog.getByLabel("Name").fill("Example");
  await expect(dialog).toContainText("Changing or removing it ends this customer's portal sessions");
  await inspect(page, "dialog-details");
  await press(dialog, "Save");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Example");
  await inspect(page, "service-account");

  await page.goto(`/admin/accounts/${user.id}`);
  await press(page, "Edit details");
  await dialog.getByLabel("External id").fill(account.externalId);
  await press(dialog, "Save");
  await expect(dialog.getByRole("alert")).toHaveText("Another account already has it.");
  await press(dialog, "Cancel");
  await expect(page.getByRole("button", { name: "Delete" })).toHaveCount(0);

  await page.goto(`/admin/accounts/${account.id}`);
  await press(page, "Delete");
  await expect(dialog).toContainText(/1 key will stop.*300 credits will be lost/);
  await dialog.getByLabel("I understand").check();
  await inspect(page, "dialog-delete-service");
  await press(dialog, "Delete account");
  await page.waitForURL("**/admin/accounts");
  expect((await verify(account.key)).code).toBe("not_found");
});

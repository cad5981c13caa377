import { randomUUID } from "node:crypto";
import { test as plainTest } from "@playwright/test";
import { createClient } from "../../client/dist/index.js";
import { call, inParallel, ok, signUp, stack, status } from "../support/api";
import { chooseFromMenu, copyKey, expect, press, signIn, test } from "../support/fixtures";
import { dumpDatabase } from "../support/stack";
import { newTeam } from "../support/teams";

const once = () => ({ "idempotency-key": randomUUID() });

/** Every route that makes something, with a body that it takes. Each is called as an admin who owns a team. */
const CREATING = {
  "POST /api/keys": { name: "Once" },
  "POST /api/keys/{keyId}/rotate": {},
  "POST /me/keys": { name: "Once" },
  "POST /me/api-keys": { name: "Once" },
  "POST /api/teams": { name: "Once" },
  "POST /api/teams/{id}/keys": {},
  "POST /api/teams/{id}/keys/{keyId}/rotate": {},
  "POST /api/teams/{id}/invitations": { role: "member" },
  "POST /api/admin/accounts": { name: "Once" },
  "POST /api/admin/accounts/{id}/keys": {},
  "POST /api/admin/accounts/{id}/keys/{keyId}/rotate": {},
  "POST /api/admin/webhooks": { url: "http://127.0.0.1:9/unused", events: ["key.leaked"] },
};

/** The other routes that answer 201, and why repeating them needs no key. */
const HARMLESS = {
  "POST /api/signup": "an email has one account",
  "POST /api/tokens": "a token is stored nowhere, and ends by itself",
  "POST /api/admin/portal-sessions": "an unused link ends in 5 minutes",
  "POST /api/admin/accounts/{id}/credits": "its reference counts once",
  "POST /oauth/register": "a registration grants nothing",
};

test("every route that creates something takes an Idempotency-Key, or is known to need none", async () => {
  const { paths } = await ok("GET /api/openapi.json");
  const posts = Object.entries(paths).flatMap(([path, { post }]) => (post ? [{ route: `POST ${path}`, ...post }] : []));
  const routes = (isWanted) => posts.filter(isWanted).map(({ route }) => route);
  const takesKey = ({ parameters = [] }) => parameters.some(({ name }) => name === "Idempotency-Key");
  expect(routes(takesKey).sort()).toEqual(Object.keys(CREATING).sort());
  expect(routes((post) => 201 in post.responses && !takesKey(post)).sort()).toEqual(Object.keys(HARMLESS).sort());
});

test("a request that is repeated with its Idempotency-Key, also at once, acts once and gets one answer", async ({
  admin,
  sql,
}) => {
  const team = await newTeam(admin);
  const events = async () => (await sql`select from keyward.audit_events where actor_id = ${admin.id}`).length;
  for (const [template, body] of Object.entries(CREATING)) {
    const isOwn = !template.includes("{id}");
    const key = isOwn ? await admin.createKey() : await team.createKey(admin, { shared: true });
    const route = template.replace("{id}", team.id).replace("{keyId}", key.id);
    const request = { as: admin.token, body, headers: once() };
    const answers = await inParallel(3, (on) => ok(route, { ...request, on }));
    const before = await events();
    expect([...answers, await ok(route, request)], template).toEqual(Array(4).fill(answers[0]));
    expect(await events(), template).toBe(before);
    await ok(`DELETE ${isOwn ? "/api" : team.path}/keys/${key.id}`, { as: admin.token });
    if (template.endsWith("/webhooks")) await ok(`DELETE /api/admin/webhooks/${answers[0].id}`, { as: admin.token });
  }
});

test("an Idempotency-Key is one caller's, for one request, for a day, and leaves no secret in a table", async ({
  user,
  sql,
}) => {
  const headers = once();
  const create = (as, name = "Once") => call("POST /api/keys", { as, body: { name }, headers });
  expect((await create(user.token, "x".repeat(101))).status).toBe(400);
  const first = (await create(user.token)).body;
  expect(await create(user.token, "Another")).toMatchObject({ status: 409, body: { code: "conflict" } });
  for (const as of [user.key, (await signUp()).token]) expect((await create(as)).body.key).not.toBe(first.key);
  const dump = await dumpDatabase(sql);
  expect([first.key, headers["idempotency-key"]].filter((secret) => dump.includes(secret))).toEqual([]);

  await sql`update keyward.remembered_answers set created_at = created_at - interval '25 hours' where actor_id = ${user.id}`;
  expect((await create(user.token)).body).toMatchObject({ key: expect.not.stringContaining(first.key) });
  expect(
    await call("POST /api/keys", { as: user.token, headers: { "idempotency-key": "x".repeat(256) } }),
  ).toMatchObject({
    status: 400,
    body: { error: expect.stringContaining("Idempotency-Key") },
  });
});

test("the SDK's calls that create something take an idempotency key", async ({ admin }) => {
  const client = createClient({ baseUrl: stack.url, apiKey: admin.key });
  const team = client.team((await newTeam(admin)).id);
  const { id } = await admin.createKey();
  const calls = [
    (key) => client.apiKeys.create({}, key),
    (key) => client.apiKeys.rotate(id, {}, key),
    (key) => client.teams.create({ name: "Once" }, key),
    (key) => team.invitations.create({ role: "member" }, key),
    (key) => client.admin.accounts.create({ name: "Once" }, key),
    (key) => client.admin.webhooks.create(CREATING["POST /api/admin/webhooks"], key),
  ];
  let made;
  for (const create of calls) {
    const key = { idempotencyKey: randomUUID() };
    made = await create(key);
    expect(await create(key)).toEqual(made);
  }
  await client.admin.webhooks.delete(made.id);
});

/** Lets the server act on the page's next action, and drops its answer. */
async function loseNextAnswer(page) {
  let isLost = false;
  await page.route("**/*", async (route) => {
    if (isLost || !(await route.request().headerValue("next-action"))) return route.fallback();
    isLost = true;
    await route.fetch();
    await route.abort();
  });
}

// The browser reports the lost answer on its console, which the usual fixture takes for a failure.
plainTest("pressing again after a lost answer leaves one key, and shows its secret", async ({ page }) => {
  const user = await signUp();
  const dialog = page.getByRole("dialog");
  async function pressTwice(label, between) {
    await loseNextAnswer(page);
    await press(dialog, label);
    await expect(dialog).toContainText("could not be reached");
    await between?.();
    await press(dialog, label);
    expect(await status("GET /api/me", { as: await copyKey(page) })).toBe(200);
    await press(page, "Done");
  }
  await signIn(page, user);
  await page.goto(`${stack.url}/dashboard/keys`);
  await press(page, "Create key");
  await page.getByLabel("Name", { exact: true }).fill("Once");
  await page.getByLabel("Expires").selectOption("30");
  await pressTwice("Create key", async () => {
    await page.getByLabel("Name", { exact: true }).fill("Edited");
    await press(dialog, "Create key");
    await expect(dialog).toContainText("Your first try went through");
    await page.getByLabel("Name", { exact: true }).fill("Once");
  });
  expect(await user.listKeys()).toHaveLength(2);
  await chooseFromMenu(page, "Once", "Rotate");
  await pressTwice("Rotate key");
  expect(await user.listKeys()).toHaveLength(3);

  await press(page, "Create key");
  await page.getByLabel("Name", { exact: true }).fill("Given up on");
  await loseNextAnswer(page);
  await press(dialog, "Create key");
  await expect(dialog).toContainText("may have gone through");
  await press(dialog, "Cancel");
  await expect(page.getByRole("row", { name: /Given up on/ })).toBeVisible();
});

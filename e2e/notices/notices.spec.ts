import { callAction } from "../support/actions";
import { inDays, inParallel, ok, PASSWORD, sessionCookie, signUp, signUpAdmin, verify } from "../support/api";
import { endPeriod, monthly, operator as operatorOf, settle } from "../support/billing";
import { expect, test } from "../support/fixtures";
import { startProject } from "../support/project";
import { startSmtp } from "../support/smtp";
import { dumpDatabase, startInstance } from "../support/stack";
import { newTeam } from "../support/teams";
import { queueDrains, startReceiver } from "../support/webhooks";

const THRESHOLDS = ["quota.low", "quota.exhausted", "credits.low", "credits.exhausted"];
const UPGRADE_URL = "https://example.com/pricing";

// Endpoints hear of every account, so these tests have a project of their own. Its Auth sends no mail.
let project;
let sql;
let smtp;
let env;
let instance;
let on;
let admin;
let operator;
let where;

test.beforeAll(async () => {
  [project, smtp] = await Promise.all([startProject(), startSmtp()]);
  env = { ...project.env, SMTP_URL: smtp.url, UPGRADE_URL };
  instance = await startInstance(env);
  on = instance.url;
  sql = project.sql;
  admin = await signUpAdmin(on, env);
  operator = operatorOf(admin, on);
  where = { on, token: project.serviceToken };
});

test.afterAll(async () => {
  await instance.stop();
  await Promise.all([project[Symbol.asyncDispose](), smtp.close()]);
});

const spend = ({ key }, cost, more) => verify(key, { cost, ...more }, where);
const receive = (events, answer) => startReceiver({ admin, on: () => on }, events, answer);
const subjects = (user) =>
  smtp
    .mailsTo(user.email)
    .map(({ subject }) => subject)
    .sort();

/** Waits until all that has been raised is sent, and returns the events since the last call. */
async function news(receiver) {
  await expect.poll(() => sql`select from keyward.notices union all select from keyward.mails`).toHaveLength(0);
  await queueDrains(sql);
  const events = receiver.events().sort((left, right) => left.type.localeCompare(right.type));
  receiver.received.length = 0;
  return events;
}

const types = async (receiver) => (await news(receiver)).map(({ type }) => type);

test("a quota's thresholds fire once a period, in a race, after a refund, and when one request jumps past both", async () => {
  await using receiver = await receive(THRESHOLDS);
  await using keysOnly = await receive();
  const user = await signUp(on);
  const plan = await operator.subscribe(user, monthly(100));
  const { receipt, quota } = await spend(user, 79, { settle: true });
  expect(await types(receiver)).toEqual([]);
  await inParallel(10, () => spend(user, 1));
  expect(await news(receiver)).toMatchObject([
    {
      type: "quota.low",
      data: {
        accountId: user.id,
        email: user.email,
        plan: plan.id,
        quota: { limit: 100, remaining: 20, resetAt: quota.resetAt },
      },
    },
  ]);
  await settle(receipt, 0, where);
  for (const cost of [90, 1, 0]) await spend(user, cost);
  expect(await types(receiver)).toEqual(["quota.exhausted"]);
  expect(subjects(user)).toEqual(["You have used 80% of your API quota", "Your API quota is used up"]);
  for (const words of ["Requests are being refused", "Your quota refills on", UPGRADE_URL])
    expect(smtp.mailsTo(user.email)[1].body).toContain(words);

  await endPeriod(sql, user);
  await spend(user, 100);
  expect(await types(receiver)).toEqual(["quota.exhausted", "quota.low"]);
  expect(subjects(user), "no warning beside the news that it is too late").toHaveLength(3);
  expect(await types(keysOnly)).toEqual(["key.created"]);
});

test("credits' thresholds fire once a grant, also for a settlement's overrun", async () => {
  await using receiver = await receive(THRESHOLDS);
  const user = await signUp(on);
  await operator.subscribe(user, monthly(0));
  await operator.grant(user, 50);
  await spend(user, 39);
  expect(await types(receiver)).toEqual([]);
  for (const cost of [1, 1]) await spend(user, cost);
  expect(await news(receiver)).toMatchObject([{ type: "credits.low", data: { credits: 10 } }]);
  await operator.grant(user, 91);
  await settle((await spend(user, 1, { settle: true })).receipt, 150, where);
  expect(await news(receiver)).toMatchObject([
    { type: "credits.exhausted", data: { credits: -50 } },
    { type: "credits.low" },
  ]);
  expect(subjects(user)).toEqual(["Your API credits are running low", "Your API credits are used up"]);
});

test("taking credits back fires nothing, at once or at the next request, while spending the rest does", async () => {
  await using receiver = await receive(THRESHOLDS);
  const overdrawn = await signUp(on);
  const spender = await signUp(on);
  for (const user of [overdrawn, spender]) {
    await operator.subscribe(user, monthly(0));
    await operator.grant(user, 1200);
    await operator.grant(user, -1100);
    await spend(user, 1);
  }
  await operator.grant(overdrawn, -500);
  expect((await spend(overdrawn, 1)).code).toBe("quota_exceeded");
  expect(await types(receiver)).toEqual([]);
  expect([...subjects(overdrawn), ...subjects(spender)]).toEqual([]);
  await spend(spender, 79);
  expect(await types(receiver)).toEqual(["credits.low"]);
});

test("an estimate raises no false alarm, and a downgrade is announced by the first refusal", async () => {
  await using receiver = await receive(THRESHOLDS);
  const user = await signUp(on);
  await operator.subscribe(user, monthly(500));
  await settle((await spend(user, 500, { settle: true })).receipt, 50, where);
  expect(await types(receiver)).toEqual([]);
  await operator.subscribe(user, monthly(20));
  for (const cost of [1, 1]) expect((await spend(user, cost)).valid).toBe(false);
  expect(await types(receiver)).toEqual(["quota.exhausted", "quota.low"]);
});

test("an account's creation, change and deletion are announced, whoever makes them", async () => {
  await using receiver = await receive(["account.created", "account.updated", "account.deleted"]);
  const user = await signUp(on);
  const plan = await operator.subscribe(user, monthly(5));
  await operator.set(user, { plan: plan.id });
  await sql`delete from auth.users where id = ${user.id}`;
  expect(await news(receiver)).toMatchObject([
    { type: "account.created", data: { accountId: user.id, email: user.email, plan: null } },
    { type: "account.deleted", data: { accountId: user.id, email: null, plan: plan.id } },
    { type: "account.updated", data: { plan: plan.id, quota: { limit: 5 } } },
  ]);
});

test("a team's owners are mailed, and a member about their own key; a project's user cannot delete their account", async () => {
  await using receiver = await receive(["key.leaked"]);
  const owner = await signUp(on);
  const team = await newTeam(owner, { on });
  const member = await team.join("member");
  const bystander = await team.join("admin");
  await operator.subscribe(team, monthly(1));
  const issued = await team.createKey(member);
  await spend(issued, 1);
  await ok("POST /api/keys/leaked", { body: { keys: [issued.key] }, on });
  await news(receiver);
  expect([owner, member, bystander].map((user) => subjects(user).length)).toEqual([2, 1, 0]);
  for (const { body } of smtp.mailsTo(owner.email)) expect(body).toContain(`/teams/${team.id}/keys`);
  const options = { cookie: await sessionCookie(member, env), on };
  expect(
    (await callAction("/dashboard/account", "deleteAccountAction", [{ currentPassword: PASSWORD }], options)).error,
  ).toBe("Accounts cannot be deleted here.");
});

test("a mail server that is down delays mail and nothing else", async () => {
  await using receiver = await receive(["quota.exhausted", "key.leaked"]);
  const user = await signUp(on);
  await operator.subscribe(user, monthly(1));
  await user.createKey({ name: "Nightly", expiresAt: inDays(2) });
  smtp.isDown = true;
  expect((await spend(user, 1)).valid).toBe(true);
  await ok("POST /api/keys/leaked", { body: { keys: [user.key] }, on });
  await ok("POST /api/jobs", { as: project.serviceToken, on });
  await expect.poll(() => [receiver.received.length, smtp.refusals > 2]).toEqual([2, true]);
  expect([subjects(user), (await dumpDatabase(sql)).includes("is used up")]).toEqual([[], false]);
  smtp.isDown = false;
  await news(receiver);
  expect(subjects(user)).toEqual([
    "An API key of yours expires soon",
    "An API key of yours leaked, and was revoked",
    "Your API quota is used up",
  ]);
  expect(smtp.inbox.map(({ body }) => body).join()).not.toContain(user.key);
});

test("an endpoint can be tested, paused without loss, and edited, and shows its health and payloads", async () => {
  let status = 200;
  await using receiver = await receive(["key.revoked"], (_count, response) => response.writeHead(status).end());
  const path = `/api/admin/webhooks/${receiver.id}`;
  const health = async () => (await operator.api("GET /api/admin/webhooks")).webhooks[0].health;
  await operator.api(`POST ${path}/test`);
  expect(await types(receiver)).toEqual(["webhook.test"]);
  expect(await health()).toEqual({
    waiting: 0,
    failed: 0,
    heldUntil: null,
    lastAttemptAt: expect.any(String),
    lastError: null,
  });

  await operator.api(`PATCH ${path}`, { paused: true, url: `${receiver.url}/moved`, events: ["key.created"] });
  await using witness = await receive(["key.created"]);
  await signUp(on);
  await expect.poll(async () => (await witness.log())[0].status).toBe("delivered");
  expect([receiver.received, (await operator.api(`PATCH ${path}`, {})).health.waiting]).toEqual([[], 1]);
  status = 410;
  await operator.api(`PATCH ${path}`, { paused: false });
  await expect.poll(async () => (await receiver.log())[0].lastError).toBe("answered 410");
  expect(receiver.received).toMatchObject([{ path: "/moved", body: (await receiver.log())[0].body }]);
  expect(receiver.events()).toMatchObject([{ type: "key.created" }]);
  expect((await operator.try(`POST ${path}/test`)).status).toBe(409);
});

test("on plain Next a threshold is announced after its request, and MAIL_NOTICES=false mails nobody", async () => {
  await using receiver = await receive(["quota.exhausted"]);
  const user = await signUp(on);
  await operator.subscribe(user, monthly(1));
  await instance.stop();
  try {
    await using plain = await startInstance({ ...env, MAIL_NOTICES: "false" }, { plainNext: true });
    await verify(user.key, {}, { ...where, on: plain.url });
    expect([await types(receiver), subjects(user)]).toEqual([["quota.exhausted"], []]);
  } finally {
    instance = await startInstance(instance.env);
  }
});

import { hash, randomUUID } from "node:crypto";
import fc from "fast-check";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { callAction } from "../support/actions";
import { call, inDays, newEmail, ok, PASSWORD, sessionCookie, signUp, signUpAdmin, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { expectCalm, inUrl, pathsIn, SEED, spoil, values } from "../support/fuzz";
import { mcp } from "../support/oauth";
import { openDatabase, serveLocally, startStack } from "../support/stack";

// Generated input adds webhooks, which hear of every account, so these tests have a stack of their own.
let own;
let on;
let sql;
let admin;
let bystander;
let receiver;
let secret;
let seed;

const RESOURCE = "https://mcp.example.com/mcp";
const api = (route, body) => ok(route, { as: admin.key, body, on });
const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: seed++, numRuns });

test.beforeAll(async () => {
  own = await startStack({
    WALLET_SIGN_IN: "true",
    MAX_ACTIVE_KEYS: "100000",
    MAX_TEAMS: "100000",
    MCP_RESOURCES: RESOURCE,
    SUPABASE_SIGNING_KEY: "j".repeat(40),
  });
  on = own.url;
  admin = await signUpAdmin(on, own.env);
  receiver = await serveLocally((_request, response) => response.end());
  secret = (await signUp(on)).key;
  bystander = await signUp(on);
  sql = openDatabase(own.joinEnv.DATABASE_URL);
  await api("PUT /api/admin/plans/used", { name: "a" });
});

test.beforeEach(() => void (seed = SEED));

// Tools and actions answer 200 whatever happens, so it is the log that shows their internal errors.
test.afterEach(() => expect(own.output().match(/.*("level":"error"|_live_[\w-]{40}).*/g)).toBeNull());

test.afterAll(() => Promise.all([sql.end().then(() => own.stop()), receiver.close()]));

const limits = {
  scopes: ["orders:read"],
  rateLimit: { limit: 9, windowSeconds: 60 },
  quota: { limit: 9, refill: "day" },
};
const policy = {
  ...limits,
  name: "a",
  space: "api",
  expiresAt: inDays(1),
  allowedIps: ["10.0.0.0/8"],
  metadata: { a: "b" },
};
const newKey = async (base = "/api") => (await api(`POST ${base}/keys`)).id;
const newAccount = async () => (await api("POST /api/admin/accounts", { name: "a" })).id;
const newPlan = async () => (await api("PUT /api/admin/plans/spare", { name: "a" })).id;
const hookFields = () => ({ url: receiver.url, events: ["key.rotated"] });

async function newLogin() {
  const sessionToken = randomUUID();
  await api("POST /api/auth/cli", { sessionToken });
  return sessionToken;
}

async function newDelivery() {
  const { id } = await api("POST /api/admin/webhooks", { url: receiver.url, events: ["key.revoked"] });
  await api(`DELETE /api/keys/${await newKey()}`);
  return { id, deliveryId: (await api(`GET /api/admin/webhooks/${id}/deliveries`)).deliveries[0].id };
}

/** Sends what `makeGood` makes, which must be accepted, and then that with each of its values spoiled in turn. */
async function fuzz(makeGood, send, accepted) {
  const good = await makeGood();
  await accepted(await send(good));
  for (const path of pathsIn(good)) {
    for (const bad of [...sample(values(secret).text, 2), ...sample(values(secret).value, 2)])
      await send(spoil(await makeGood(), path, bad));
  }
}

/** An invitation that nobody's daily allowance pays for. */
async function newInvitation(teamId, senderId) {
  const token = randomUUID();
  const [{ id }] = await sql`insert into keyward.team_invitations (team_id, sender_id, role, token_hash, expires_at)
    values (${teamId}, ${senderId}, 'member', ${hash("sha256", token)}, now() + interval '1 hour') returning id`;
  return { id, token };
}

async function teamIds(template) {
  const { id } = await api("POST /api/teams", { name: "a" });
  if (template.includes("{keyId}")) return { id, keyId: await newKey(`/api/teams/${id}`) };
  if (template.includes("{invitationId}")) return { id, invitationId: (await newInvitation(id, admin.id)).id };
  if (!template.includes("{accountId}")) return { id };
  await api(`PUT /api/admin/accounts/${id}/members/${bystander.id}`, { role: "member" });
  return { id, accountId: bystander.id };
}

async function foreignInvitation() {
  const { id } = await ok("POST /api/teams", { as: bystander.key, body: { name: "a" }, on });
  return (await newInvitation(id, bystander.id)).token;
}

async function goodPath(template) {
  if (template.includes("{needs}")) return { needs: "space=api" };
  if (/^\/api\/teams\/|\/members/.test(template)) return teamIds(template);
  if (template.includes("/plans/")) return { id: await newPlan() };
  if (template.includes("{deliveryId}")) return newDelivery();
  if (template.includes("/webhooks/")) return { id: (await api("POST /api/admin/webhooks", hookFields())).id };
  if (template.startsWith("/me/keys/")) return { id: await newKey() };
  if (template.startsWith("/me/api-keys/")) return { id: (await api("POST /me/api-keys", { name: "a" })).id };
  if (!template.includes("{id}")) return template.includes("{keyId}") ? { keyId: await newKey() } : {};
  const id = await newAccount();
  return template.includes("{keyId}") ? { id, keyId: await newKey(`/api/admin/accounts/${id}`) } : { id };
}

/** A good value for every field of a route's body. */
async function goodBody(template, schema) {
  if (template === "/oauth/register") return { redirect_uris: ["https://app.example/callback"], client_name: "a" };
  if (template === "/api/verify/settle") {
    const { receipt } = await verify(admin.key, { settle: true }, { on, token: own.serviceToken });
    return { receipt, cost: 2 };
  }
  if (template === "/api/admin/portal-sessions")
    return {
      externalId: randomUUID(),
      name: "a",
      next: "/dashboard",
      returnUrl: "https://app.example",
      readOnly: true,
    };
  if (template === "/api/invitations/accept") return { token: await foreignInvitation() };
  const wallet = template.startsWith("/auth/") && privateKeyToAccount(generatePrivateKey());
  if (template === "/auth/verify") {
    const { message } = await api("POST /auth/nonce", { address: wallet.address });
    return { address: wallet.address, message, signature: await wallet.signMessage({ message }) };
  }
  const known = {
    ...{ ...policy, ...hookFields(), enabled: true, suspended: false, maxActiveKeys: 5, graceSeconds: 60 },
    ...{
      key: admin.key,
      keys: ["unknown"],
      requests: [{ key: admin.key, cost: 1 }],
      ip: "10.0.0.1",
      cost: 1,
      address: wallet.address,
      externalId: randomUUID(),
    },
    ...{ email: newEmail(), password: PASSWORD, captchaToken: "a", device: "a", pollChallenge: "c".repeat(43) },
    ...{ plan: "used", refillDay: 3, resetQuota: true, default: false, billable: true, id: "spare", accounts: 0 },
    ...{ amount: 5, reference: "a", note: "a", paused: false, settle: true, shared: false, role: "admin" },
    ...{ resource: RESOURCE, supabaseToken: true, spend: true, ttlSeconds: 60, invitation: "a", replaces: admin.key },
    sessionToken: template.endsWith("/complete") ? await newLogin() : randomUUID(),
  };
  expect(Object.keys(known)).toEqual(expect.arrayContaining(Object.keys(schema.properties)));
  return Object.fromEntries(Object.keys(schema.properties).map((field) => [field, known[field]]));
}

/** These get only the shapeless input here. Their well-formed requests are spoiled in tests of their own. */
const OWN_PROTOCOL = /\/mcp$|^\/oauth\/(authorize|token|revoke|introspect)/;

test("no route answers generated input with a 5xx, or repeats a secret in an error", async () => {
  test.slow();
  for (const [template, item] of Object.entries((await api("GET /api/openapi.json")).paths)) {
    for (const [method, { requestBody, parameters = [], security }] of Object.entries(item)) {
      const schema = !OWN_PROTOCOL.test(template) && requestBody?.content["application/json"].schema;
      const takesUsers = template === "/v1/me" || !security.some((scheme) => scheme.apiKey);
      const as = security[0]?.serviceToken ? own.serviceToken : takesUsers ? admin.token : admin.key;
      const makeGood = async () => ({
        ...(await goodPath(template)),
        ...(schema && { body: await goodBody(template, schema) }),
      });
      const send = async ({ body, ...ids }, { query = {}, raw } = {}) => {
        const path = template.replace(
          /\{(\w+)\}/g,
          (_, name) => inUrl(typeof ids[name] === "string" ? ids[name] : JSON.stringify(ids[name])) || "-",
        );
        const all = { ...(template.endsWith("/poll") && { token: await newLogin() }), ...query };
        const route = `${method.toUpperCase()} ${path}?${new URLSearchParams(all)}`;
        const caller = template.endsWith("/self") ? (await api("POST /api/keys")).key : as;
        const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
        const answer = await call(route, { as: caller, body, raw, headers, on });
        expectCalm(answer, `${route} ${raw ?? JSON.stringify(body)}`, secret);
        return answer;
      };
      if (!OWN_PROTOCOL.test(template))
        await fuzz(makeGood, send, ({ status, text }) =>
          expect(status, `${method} ${template}: ${text}`).toBeLessThan(400),
        );

      const { text, value } = values(secret);
      const good = await makeGood();
      for (const { name } of parameters.filter((parameter) => parameter.in === "query")) {
        for (const bad of sample(text, 8)) await send(good, { query: { [name]: bad } });
      }
      if (method === "get") continue;
      const shapeless = fc.oneof(fc.uint8Array().map(Buffer.from), value.map(JSON.stringify));
      for (const raw of [...sample(shapeless, 4), JSON.stringify({ ...good.body, [secret]: 1 })])
        await send(good, { raw });
    }
  }
});

test("nor does any MCP tool", async () => {
  // The last one may by now be some key's name, which a list rightly shows.
  secret = (await signUp(on)).key;
  const resultOf = ({ text }) => JSON.parse(/^data: (.*)$/m.exec(text)[1]).result;
  const { tools } = resultOf(await mcp(admin.key, "tools/list", {}, { on }));
  const range = { from: inDays(-1), to: inDays(0), interval: "hour", status: "active", limit: 5 };
  for (const { name, inputSchema } of tools) {
    const makeGood = async () => {
      const id = await newKey();
      const known = { ...range, id, cursor: id };
      return {
        name,
        arguments: Object.fromEntries(Object.keys(inputSchema.properties).map((field) => [field, known[field]])),
      };
    };
    const send = async (params) => {
      const answer = await mcp(admin.key, "tools/call", params, { on });
      expectCalm(answer, JSON.stringify(params), secret);
      expect(answer.text.includes(secret), `${name} echoed a key`).toBe(false);
      return answer;
    };
    await fuzz(makeGood, send, (answer) => expect(resultOf(answer)?.structuredContent, answer.text).toBeDefined());
  }
});

test("nor does any server action", async () => {
  test.slow();
  const cookie = await sessionCookie(admin, own.joinEnv);
  const account = await newAccount();
  const { id: hook } = await api("POST /api/admin/webhooks", hookFields());
  const team = await teamIds("{accountId}");
  const members = `/teams/${team.id}/members`;
  const theirKey = () => newKey(`/api/admin/accounts/${account}`);
  const teamKey = () => newKey(`/api/teams/${team.id}`);
  const ARGUMENTS = {
    "/dashboard/keys createApiKey": () => ["a", policy],
    "/dashboard/keys listApiKeys": () => [{ status: "active", search: "a", offset: 0, limit: 5 }],
    "/dashboard/keys updateApiKey": async () => [await newKey(), { name: "b" }],
    "/dashboard/keys rotateApiKey": async () => [await newKey(), 0],
    "/dashboard/keys revokeApiKey": async () => [await newKey()],
    "/dashboard/keys dismissLeakNotice": () => [[admin.keyId]],
    "/admin/accounts createAccountAction": () => [{ name: "a" }],
    [`/admin/accounts/${account} updateAccountAction`]: async () => [await newAccount(), { maxActiveKeys: 5 }],
    [`/admin/accounts/${account} createKeyAction`]: () => [account, "a", {}],
    [`/admin/accounts/${account} updateKeyAction`]: async () => [account, await theirKey(), {}],
    [`/admin/accounts/${account} rotateKeyAction`]: async () => [account, await theirKey(), 0],
    [`/admin/accounts/${account} revokeKeyAction`]: async () => [account, await theirKey()],
    "/admin/webhooks createWebhookAction": () => [hookFields()],
    "/admin/webhooks deleteWebhookAction": async () => [(await api("POST /api/admin/webhooks", hookFields())).id],
    [`/admin/webhooks/${hook} updateWebhookAction`]: () => [hook, { ...hookFields(), paused: false }],
    [`/admin/webhooks/${hook} testWebhookAction`]: () => [hook],
    [`/admin/accounts/${account} grantCreditsAction`]: () => [account, { amount: 5, reference: randomUUID() }],
    "/admin/accounts findKeyAction": () => [admin.key],
    "/admin/accounts keyOwnerAction": () => [admin.key],
    "/dashboard/keys keyIdAction": () => [admin.key],
    "/dashboard/try tokenAction": () => [admin.keyId],
    "/dashboard/try tryAction ?": () => [admin.keyId, { method: "GET", path: "/", body: "a" }],
    "/admin/plans savePlanAction": async () => [await newPlan(), { name: "a", ...limits }, false],
    "/admin/plans isDefaultPlanAction": () => ["spare"],
    [`/admin/accounts/${account} accountAction`]: () => [account],
    [`/admin/accounts/${account} accountLossesAction`]: () => [account],
    [`/admin/accounts/${account} deleteServiceAccountAction`]: async () => [await newAccount()],
    [`${members} teamLossesAction`]: () => [team.id],
    "/dashboard/keys lastUseAction": () => [admin.id, admin.keyId],
    "/admin/plans deletePlanAction": async () => [await newPlan()],
    "/admin/webhooks resendAction": async () => Object.values(await newDelivery()),
    "/dashboard/keys createTeamAction": () => ["a"],
    [`${members} renameTeamAction`]: () => [team.id, "b"],
    [`${members} deleteTeamAction`]: async () => [(await teamIds("")).id],
    [`${members} inviteAction`]: () => [team.id, { email: newEmail(), role: "member" }],
    [`${members} withdrawAction`]: async () => [team.id, (await newInvitation(team.id, admin.id)).id],
    [`${members} setRoleAction`]: () => [team.id, bystander.id, "admin"],
    [`${members} keysAtStakeAction`]: () => [team.id, bystander.id],
    [`${members} removeMemberAction`]: async () => Object.values(await teamIds("{accountId}")),
    [`/teams/${team.id}/keys createTeamKey`]: () => [team.id, "a", { shared: true }],
    [`/teams/${team.id}/keys updateTeamKey`]: async () => [team.id, await teamKey(), { name: "b" }],
    [`/teams/${team.id}/keys rotateTeamKey`]: async () => [team.id, await teamKey(), 0],
    [`/teams/${team.id}/keys revokeTeamKey`]: async () => [team.id, await teamKey()],
    [`/teams/${team.id}/keys dismissTeamLeaks`]: async () => [team.id, [await teamKey()]],
    [`/admin/accounts/${team.id} appointAction`]: () => [team.id, bystander.email],
    "/invite acceptAction": async () => [await foreignInvitation()],
    "/dashboard/account changePasswordAction ?": () => [{ currentPassword: "wrong", password: PASSWORD }],
    "/dashboard/account changeEmailAction ?": () => [{ currentPassword: "wrong", email: newEmail() }],
    "/dashboard/account deleteAccountAction ?": () => [{ currentPassword: "wrong" }],
    "/auth/cli decideLoginAction": async () => [await newLogin(), true],
    "/leaked reportLeakAction": () => [["unknown"]],
    "/signup signUpAction": () => [newEmail(), PASSWORD, "/"],
    "/login signInAction": () => [admin.email, PASSWORD],
    "/login secondFactorAction": () => [{ factorId: randomUUID(), code: "123456" }],
    "/forgot-password forgotPasswordAction": () => ["/", newEmail()],
    "/login resendConfirmationAction": () => ["/", newEmail()],
    // These need a mail or a browser to succeed, so they go as far as looking up what they are given.
    "/reset-password resetPasswordAction ?": () => ["unknown", PASSWORD, { factorId: randomUUID(), code: "123456" }],
    "/confirm-email confirmWithPasswordAction ?": () => ["unknown", PASSWORD],
    "/confirm-email confirmSignUpAction ?": () => ["unknown"],
    "/new-email confirmEmailChangeAction ?": () => ["unknown"],
    "/login startProviderAction ?": () => ["/", "github"],
    "/dashboard/apps disconnectAction ?": () => ["unknown"],
    "/oauth/consent/unknown allowAction ?": () => ["unknown", admin.keyId],
    "/oauth/consent/unknown denyAction ?": () => ["unknown"],
  };
  for (const [action, makeGood] of Object.entries(ARGUMENTS)) {
    const [page, name, fails] = action.split(" ");
    const send = async (args) => {
      const result = await callAction(page, name, args, { cookie, headers: { origin: on }, on });
      expect(String(result.error).includes(secret), `${name} echoed a key`).toBe(false);
      return result;
    };
    await fuzz(makeGood, send, (result) => expect(result.success, `${name}: ${result.error}`).toBe(!fails));
  }
});

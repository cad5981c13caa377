import { hash, randomUUID } from "node:crypto";
import fc from "fast-check";
import { inDays, ok, signUp, signUpAdmin } from "../support/api";
import { expect, test } from "../support/fixtures";
import { pathsIn, SEED, spoil, values } from "../support/fuzz";
import { openDatabase, serveLocally, startStack } from "../support/stack";

export const RESOURCE = "https://mcp.example.com/mcp";

/** The stack under test and its accounts. `secret` is a key that is sent as bad input, and that no error may repeat. */
export const site = {};

export const api = (route, body) => ok(route, { as: site.admin.key, body, on: site.on });
export const sample = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: site.seed++, numRuns });

/** Fills in `site` for each test of a file. Generated input adds webhooks, which hear of every account, so no stack is shared. */
export function startSiteForEachTest() {
  test.beforeEach(async () => {
    site.own = await startStack({
      WALLET_SIGN_IN: "true",
      MAX_ACTIVE_KEYS: "100000",
      MAX_TEAMS: "100000",
      MCP_RESOURCES: RESOURCE,
      SUPABASE_SIGNING_KEY: "j".repeat(40),
    });
    site.on = site.own.url;
    site.admin = await signUpAdmin(site.on, site.own.env);
    site.receiver = await serveLocally((_request, response) => response.end());
    site.secret = (await signUp(site.on)).key;
    site.bystander = await signUp(site.on);
    site.sql = openDatabase(site.own.joinEnv.DATABASE_URL);
    site.seed = SEED;
    await api("PUT /api/admin/plans/used", { name: "a" });
  });

  // Tools and actions answer 200 whatever happens, so it is the log that shows their internal errors.
  test.afterEach(() => expect(site.own.output().match(/.*("level":"error"|_live_[\w-]{40}).*/g)).toBeNull());

  test.afterEach(() => Promise.all([site.sql.end().then(() => site.own.stop()), site.receiver.close()]));
}

export const LIMITS = {
  scopes: ["orders:read"],
  rateLimit: { limit: 9, windowSeconds: 60 },
  quota: { limit: 9, refill: "day" },
};
export const POLICY = {
  ...LIMITS,
  name: "a",
  space: "api",
  expiresAt: inDays(1),
  allowedIps: ["10.0.0.0/8"],
  metadata: { a: "b" },
};
export const newKey = async (base = "/api") => (await api(`POST ${base}/keys`)).id;
export const newAccount = async () => (await api("POST /api/admin/accounts", { name: "a" })).id;
export const newPlan = async () => (await api("PUT /api/admin/plans/spare", { name: "a" })).id;
export const hookFields = () => ({ url: site.receiver.url, events: ["key.rotated"] });

export async function newLogin() {
  const sessionToken = randomUUID();
  await api("POST /api/auth/cli", { sessionToken });
  return sessionToken;
}

export async function newDelivery() {
  const { id } = await api("POST /api/admin/webhooks", { url: site.receiver.url, events: ["key.revoked"] });
  await api(`DELETE /api/keys/${await newKey()}`);
  return { id, deliveryId: (await api(`GET /api/admin/webhooks/${id}/deliveries`)).deliveries[0].id };
}

/** Sends what `makeGood` makes, which must be accepted, and then that with each of its values spoiled in turn. */
export async function fuzz(makeGood, send, accepted) {
  const good = await makeGood();
  await accepted(await send(good));
  for (const path of pathsIn(good)) {
    for (const bad of [...sample(values(site.secret).text, 2), ...sample(values(site.secret).value, 2)])
      await send(spoil(await makeGood(), path, bad));
  }
}

/** An invitation that nobody's daily allowance pays for. */
export async function newInvitation(teamId, senderId) {
  const token = randomUUID();
  const [{ id }] =
    await site.sql`insert into keyward.team_invitations (team_id, sender_id, role, token_hash, expires_at)
    values (${teamId}, ${senderId}, 'member', ${hash("sha256", token)}, now() + interval '1 hour') returning id`;
  return { id, token };
}

export async function teamIds(template) {
  const { id } = await api("POST /api/teams", { name: "a" });
  if (template.includes("{keyId}")) return { id, keyId: await newKey(`/api/teams/${id}`) };
  if (template.includes("{invitationId}")) return { id, invitationId: (await newInvitation(id, site.admin.id)).id };
  if (!template.includes("{accountId}")) return { id };
  await api(`PUT /api/admin/accounts/${id}/members/${site.bystander.id}`, { role: "member" });
  return { id, accountId: site.bystander.id };
}

export async function foreignInvitation() {
  const { id } = await ok("POST /api/teams", { as: site.bystander.key, body: { name: "a" }, on: site.on });
  return (await newInvitation(id, site.bystander.id)).token;
}

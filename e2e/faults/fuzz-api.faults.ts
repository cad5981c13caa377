import { randomUUID } from "node:crypto";
import fc from "fast-check";
import { generatePrivateKey, privateKeyToAccount } from "viem/accounts";
import { call, newEmail, PASSWORD, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { expectCalm, inUrl, values } from "../support/fuzz";
import {
  api,
  foreignInvitation,
  fuzz,
  hookFields,
  newAccount,
  newDelivery,
  newKey,
  newLogin,
  newPlan,
  POLICY,
  RESOURCE,
  sample,
  site,
  startSiteForEachTest,
  teamIds,
} from "./fuzzed-site";

startSiteForEachTest();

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
    const { receipt } = await verify(site.admin.key, { settle: true }, { on: site.on, token: site.own.serviceToken });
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
    ...{ ...POLICY, ...hookFields(), enabled: true, suspended: false, maxActiveKeys: 5, graceSeconds: 60 },
    ...{
      key: site.admin.key,
      keys: ["unknown"],
      requests: [{ key: site.admin.key, cost: 1 }],
      ip: "10.0.0.1",
      cost: 1,
      address: wallet.address,
      externalId: randomUUID(),
    },
    ...{ email: newEmail(), password: PASSWORD, captchaToken: "a", device: "a", pollChallenge: "c".repeat(43) },
    ...{ plan: "used", refillDay: 3, resetQuota: true, default: false, billable: true, id: "spare", accounts: 0 },
    ...{ amount: 5, reference: "a", note: "a", paused: false, settle: true, shared: false, role: "admin" },
    ...{
      resource: RESOURCE,
      supabaseToken: true,
      spend: true,
      ttlSeconds: 60,
      invitation: "a",
      replaces: site.admin.key,
    },
    sessionToken: template.endsWith("/complete") ? await newLogin() : randomUUID(),
  };
  expect(Object.keys(known)).toEqual(expect.arrayContaining(Object.keys(schema.properties)));
  return Object.fromEntries(Object.keys(schema.properties).map((field) => [field, known[field]]));
}

/** These get only the shapeless input here. Their well-formed requests are spoiled in tests of their own. */
const OWN_PROTOCOL = /\/mcp$|^\/oauth\/(authorize|token|revoke|introspect)/;

test("no route answers generated input with a 5xx, or repeats a secret in an error", async () => {
  test.slow();
  const { on, own, admin, secret } = site;
  const { paths, components } = await api("GET /api/openapi.json");
  const resolve = (schema) => (schema.$ref ? components.schemas[schema.$ref.split("/").at(-1)] : schema);
  for (const [template, item] of Object.entries(paths)) {
    for (const [method, { requestBody, parameters = [], security }] of Object.entries(item)) {
      const schema = !OWN_PROTOCOL.test(template) && requestBody?.content["application/json"].schema;
      const takesUsers = template === "/v1/me" || !security.some((scheme) => scheme.apiKey);
      const adminCredential = takesUsers ? admin.token : admin.key;
      const as = security[0]?.serviceToken ? own.serviceToken : adminCredential;
      const makeGood = async () => ({
        ...(await goodPath(template)),
        ...(schema && { body: await goodBody(template, resolve(schema)) }),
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

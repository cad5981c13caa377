import { randomUUID } from "node:crypto";
import { exportJWK, exportSPKI, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { call, ok, stack, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { serveLocally, sparePort, startInstance } from "../support/stack";

const PARTY = "https://app.example.com";

async function newSigner() {
  const pair = await generateKeyPair("RS256");
  const kid = randomUUID();
  return { ...pair, kid, jwk: { ...(await exportJWK(pair.publicKey)), kid, alg: "RS256", use: "sig" } };
}

let signer;
let issuer;
let instance;
let fetches = 0;
let isDown = false;

function claims(changes) {
  const now = Math.floor(Date.now() / 1000);
  return {
    iss: issuer.url,
    sub: "user_1",
    sid: "sess_1",
    azp: PARTY,
    iat: now,
    nbf: now - 10,
    exp: now + 60,
    v: 2,
    ...changes,
  };
}

function token(changes, { privateKey, kid } = signer) {
  return new SignJWT(claims(changes)).setProtectedHeader({ alg: "RS256", kid }).sign(privateKey);
}

const me = async (as) => call("GET /api/me", { as: await as, on: instance.url });

test.beforeAll(async () => {
  signer = await newSigner();
  issuer = await serveLocally((request, response) => {
    fetches++;
    response
      .writeHead(isDown || request.url !== "/.well-known/jwks.json" ? 500 : 200)
      .end(JSON.stringify({ keys: [signer.jwk] }));
  });
  instance = await startInstance({
    ...stack.joinEnv,
    CLERK_ISSUER: issuer.url,
    CLERK_AUTHORIZED_PARTIES: `https://other.example.com,${PARTY}`,
  });
});

test.afterAll(() => Promise.all([instance.stop(), issuer.close()]));

test("each subject is an account of its own, never merged by email, and the key set is cached", async ({ user }) => {
  const as = await token({ email: user.email });
  const on = instance.url;
  const { plaintext, id } = await ok("POST /me/keys", { as, on });
  const ids = [
    (await me(as)).body.id,
    (await me(plaintext)).body.id,
    (await me(token({ sub: "user_2" }))).body.id,
    user.id,
  ];
  expect([ids[0] === ids[1], new Set(ids).size, fetches]).toEqual([true, 3, 1]);
  expect(await ok("GET /me/keys", { as, on })).toMatchObject([{ id }]);
  expect(await status(`DELETE /me/keys/${id}`, { as: await token({ sub: "user_2" }), on })).toBe(404);
  expect(await status("GET /api/me", { as })).toBe(401);
});

test("tokens that are not a live session of ours are refused", async () => {
  const now = Math.floor(Date.now() / 1000);
  const publicKeyAsSecret = Buffer.from(await exportSPKI(signer.publicKey));
  const bad = {
    expired: token({ exp: now - 1 }),
    "no expiry": token({ exp: undefined }),
    "not yet valid": token({ nbf: now + 60 }),
    "wrong issuer": token({ iss: "https://other.example.com" }),
    "wrong azp": token({ azp: "https://third.example.com" }),
    "no azp": token({ azp: undefined }),
    "no sid": token({ sid: undefined }),
    pending: token({ sts: "pending" }),
    "NUL in the subject": token({ sub: "a\0" }),
    "alg none": new UnsecuredJWT(claims()).encode(),
    HS256: new SignJWT(claims()).setProtectedHeader({ alg: "HS256", kid: signer.kid }).sign(publicKeyAsSecret),
    "another signer": token({}, { ...(await newSigner()), kid: signer.kid }),
    "unknown key": token({}, await newSigner()),
  };
  for (const [name, as] of Object.entries(bad))
    expect(await me(as), name).toMatchObject({ status: 401, body: { code: "invalid_token" } });
});

test("a setting admits tokens that have no azp, and still no other party's", async () => {
  await using admitting = await startInstance({ ...instance.env, PORT: await sparePort(), CLERK_ALLOW_NO_AZP: "true" });
  const ask = async (azp) => status("GET /api/me", { as: await token({ azp }), on: admitting.url });
  expect([await ask(undefined), await ask("https://third.example.com"), await ask("")]).toEqual([200, 401, 401]);
});

test("someone who impersonates a user can see and revoke keys, but gets none that would outlast them", async () => {
  const on = instance.url;
  const sessionToken = randomUUID();
  const { id } = await ok("POST /api/keys", { as: await token({ sub: "user_3" }), on });
  const as = await token({ sub: "user_3", act: { sub: "user_support" } });
  await ok("POST /api/auth/cli", { body: { sessionToken }, on });
  for (const [route, body] of [
    ["/api/keys"],
    ["/me/keys"],
    ["/api/teams", { name: "Platform" }],
    ["/api/invitations/accept", { token: "any" }],
    [`/api/keys/${id}/rotate`],
    ["/api/auth/cli/complete", { sessionToken }],
  ])
    expect(await call(`POST ${route}`, { as, body, on }), route).toMatchObject({
      status: 403,
      body: { code: "impersonated" },
    });
  await ok(`DELETE /api/keys/${id}`, { as, on });
  expect((await ok("GET /api/audit", { as, on })).events[0].actor.label).toBe("user_3 (impersonated)");
});

test("a rotated key is fetched at once, and an unreachable issuer is 503 while keys still work", async ({ user }) => {
  signer = await newSigner();
  expect((await me(token())).status).toBe(200);
  signer = await newSigner();
  isDown = true;
  expect(await me(token())).toMatchObject({ status: 503, body: { code: "unavailable" } });
  expect((await me(user.key)).status).toBe(200);
  isDown = false;
  expect((await me(token())).status).toBe(200);
});

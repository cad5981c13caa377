import fc from "fast-check";
import { call, ok, serviceToken, sessionCookie, signUp, stack } from "./support/api";
import { expect, test } from "./support/fixtures";
import { authorization, postForm, register } from "./support/oauth";

const NASTY = [
  "",
  "\0",
  "\ud800",
  "'",
  "%",
  "__proto__",
  "-1",
  "1e999",
  "9".repeat(30),
  "0000-00-00T00:00:00Z",
  "9999-12-31T23:59:59-23:59",
  "::",
  "é".repeat(300),
  "{}",
  "key_",
];
const SEED = 20_261_220;

function values(secret) {
  const text = fc.oneof(fc.constantFrom(...NASTY, secret), fc.string({ unit: "binary", maxLength: 20 }));
  const value = fc.oneof(
    text,
    fc.jsonValue({ maxDepth: 2 }),
    fc.constantFrom(0, -1, 2 ** 31, 2 ** 53, 1e308),
    fc.array(text, { maxLength: 2 }),
    fc.dictionary(text, text, { maxKeys: 2 }),
  );
  return { text, value };
}

const inUrl = (text) => encodeURIComponent(text.toWellFormed());

function expectCalm(answer, label, secret) {
  expect(answer.status, `${label} → ${answer.text.slice(0, 200)}`).toBeLessThan(500);
  if (answer.status >= 400) expect(answer.text.includes(secret), `${label} echoed a key`).toBe(false);
}

/** A body that each route accepts, so that spoiling one field gets past the others' checks. */
const GOOD = {
  name: "a",
  key: "k",
  keys: ["k"],
  email: "fuzz@example.com",
  password: "short",
  sessionToken: "t".repeat(40),
  url: "x",
  address: `0x${"a".repeat(40)}`,
  message: "m",
  signature: "0x",
};

test("no route answers generated input with a 5xx, or repeats a secret in an error", async ({ admin, user }) => {
  test.slow();
  const { paths } = await ok("GET /api/openapi.json");
  const secret = (await signUp()).key;
  const { text, value } = values(secret);
  for (const [template, item] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(item)) {
      if (template === "/api/jobs") continue;
      const schema = operation.requestBody?.content["application/json"].schema;
      const base = Object.fromEntries((schema?.required ?? []).map((field) => [field, GOOD[field]]));
      const spoiled = fc
        .tuple(fc.constantFrom(...Object.keys(schema?.properties ?? {}), secret), value)
        .map(([field, bad]) => JSON.stringify({ ...base, [field]: bad }));
      const request = fc.record({
        id: fc.oneof(
          text.map(inUrl).filter((id) => !/^\.*$/.test(id)),
          fc.constant(null),
          fc.constant(null),
        ),
        query: fc.dictionary(
          fc.constantFrom("x", ...(operation.parameters ?? []).map((parameter) => parameter.name)),
          text,
          { maxKeys: 2 },
        ),
        raw:
          method === "get"
            ? fc.constant(undefined)
            : fc.oneof(
                { weight: 5, arbitrary: spoiled },
                { weight: 1, arbitrary: fc.uint8Array().map(Buffer.from) },
                { weight: 1, arbitrary: value.map((bad) => JSON.stringify(bad)) },
              ),
      });
      const as = operation.security[0]?.serviceToken
        ? serviceToken
        : template.startsWith("/api/admin")
          ? admin.key
          : /mcp|forward/.test(template)
            ? admin.key
            : user.token;
      const { id: keyId } = template.includes("{keyId}")
        ? await user.createKey().catch(() => ({ id: user.keyId }))
        : {};
      for (const { id, query, raw } of fc.sample(request, {
        seed: SEED,
        numRuns: schema || operation.parameters?.length ? 30 : 3,
      })) {
        const path = template
          .replace("{keyId}", id ?? keyId)
          .replace(/\{\w+\}/g, id ?? (template.includes("accounts/{id}/") ? user.id : "1"));
        const route = `${method.toUpperCase()} ${path}?${Object.entries(query)
          .map(([name, given]) => `${name}=${inUrl(given)}`)
          .join("&")}`;
        expectCalm(await call(route, { as, raw }), `${route} ${raw}`, secret);
      }
      for (const key of (await user.listKeys()).filter(
        (listed) => listed.status !== "revoked" && listed.id !== user.keyId,
      ))
        await ok(`DELETE /api/keys/${key.id}`, { as: user.token });
    }
  }
});

test("nor do headers, cookies, pages' queries, broken escapes or OAuth's forms", async ({ admin }) => {
  const [cookie, secret] = [await sessionCookie(admin), admin.key];
  const { text } = values(secret);
  const names = fc.constantFrom(
    "authorization",
    "x-api-key",
    "cookie",
    "x-use-api-key",
    "x-forwarded-for",
    "origin",
    "content-type",
    "host",
  );
  const header = fc.tuple(
    names,
    fc.constantFrom(
      "",
      "Bearer ",
      "Bearer e30.e30.",
      "af_session=",
      "sb-127-auth-token=",
      "sb-127-auth-token=base64-",
      "text/x; charset=",
    ),
    fc.oneof(fc.base64String(), fc.stringMatching(/^[ -~\xa0-\xff]{0,30}$/)),
  );
  for (const [name, start, rest] of fc.sample(header, { seed: SEED, numRuns: 60 })) {
    for (const route of ["GET /api/me", "POST /api/auth/forward", "POST /mcp", "GET /login"])
      expectCalm(
        await call(route, { cookie, headers: { [name]: start + rest } }),
        `${route} ${name}: ${start}${rest}`,
        secret,
      );
  }
  const pages = [
    "/dashboard/keys?search=@&status=@&page=@",
    "/dashboard/keys/@",
    "/dashboard/activity?type=@&keyId=@&cursor=@&days=@",
    "/admin/accounts?q=@",
    "/admin/accounts/@",
    "/admin/webhooks/@",
    "/auth/cli?token=@",
    "/signup?next=/@",
    "/oauth/consent/@",
    "/auth/confirm?token_hash=@",
    "/auth/confirm?code=@",
    "/oauth/authorize/@",
  ];
  for (const bad of [...NASTY.filter(Boolean).map(inUrl), "%", "%ff"]) {
    for (const page of [...pages, "/api/keys/@/usage"])
      expectCalm(await call(`GET ${page.replaceAll("@", bad)}`, { cookie }), `${page} ${bad}`, secret);
  }
  const redirect = "https://app.example/callback";
  const client_id = await register(redirect);
  const field = fc.constantFrom(
    "client_id",
    "state",
    "resource",
    "code",
    "refresh_token",
    "token",
    "grant_type",
    "prompt",
    "max_age",
    "login_hint",
    "code_challenge",
    "id_token_hint",
  );
  for (const [name, bad] of fc.sample(fc.tuple(field, text), { seed: SEED, numRuns: 80 })) {
    const changes = { [name]: bad.toWellFormed() };
    expectCalm(
      await call(`GET ${authorization(client_id, redirect, changes).path}`),
      `authorize ${name} ${bad}`,
      secret,
    );
    for (const path of ["/oauth/token", "/oauth/revoke"])
      expectCalm(
        await postForm(
          path,
          { client_id, grant_type: "refresh_token", refresh_token: "r", token: "t", ...changes },
          stack.url,
        ),
        `${path} ${name} ${bad}`,
        secret,
      );
  }
});

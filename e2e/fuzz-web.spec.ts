import fc from "fast-check";
import { call, sessionCookie, stack } from "./support/api";
import { test } from "./support/fixtures";
import { expectCalm, inUrl, NASTY, SEED, values } from "./support/fuzz";
import { authorization, postForm, register } from "./support/oauth";

test("no header, cookie, page query, broken escape or OAuth form gets a 5xx, or a secret repeated", async ({
  admin,
}) => {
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

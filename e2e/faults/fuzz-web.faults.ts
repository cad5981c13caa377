import fc from "fast-check";
import { call, serviceToken, sessionCookie, stack } from "../support/api";
import { test } from "../support/fixtures";
import { expectCalm, inUrl, NASTY, SEED, values } from "../support/fuzz";
import { authorization, postForm, register } from "../support/oauth";
import { newTeam } from "../support/teams";

const HEADERS = [
  "authorization",
  "x-api-key",
  "cookie",
  "x-use-api-key",
  "x-forwarded-for",
  "origin",
  "content-type",
  "host",
];
const STARTS = [
  "",
  "Bearer ",
  "Bearer e30.e30.",
  "af_session=",
  "portal_session=",
  "Bearer sf_token_",
  "sb-127-auth-token=",
  "sb-127-auth-token=base64-",
  "text/x; charset=",
];
const FIELDS = [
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
];

test("no header, cookie, page query, broken escape or OAuth form gets a 5xx, or a secret repeated", async ({
  admin,
}) => {
  // A key that is no good, so that sending it earns the errors that might repeat it.
  const cookie = await sessionCookie(admin);
  const secret = `${admin.key.slice(0, -4)}AAAA`;
  const { text } = values(secret);
  const header = fc.tuple(
    fc.constantFrom(...HEADERS),
    fc.constantFrom(...STARTS),
    fc.oneof(fc.base64String(), fc.stringMatching(/^[ -~\xa0-\xff]{0,30}$/)),
  );
  const withSecret = HEADERS.flatMap((name) => STARTS.map((start) => [name, start, secret]));
  for (const [name, start, rest] of [...fc.sample(header, { seed: SEED, numRuns: 60 }), ...withSecret]) {
    for (const route of ["GET /api/me", "POST /api/auth/forward", "POST /mcp", "GET /login"])
      expectCalm(
        await call(route, { cookie, headers: { [name]: start + rest } }),
        `${route} ${name}: ${start}${rest}`,
        secret,
      );
  }
  const team = await newTeam(admin);
  const teamKey = await team.createKey(admin);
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
    "/auth/confirm?code=@&type=recovery",
    "/auth/confirm?error=@&error_code=@&error_description=@",
    "/oauth/authorize/@",
    "/portal?token=@",
    "/link-expired?token=@",
    "/invite?token=@",
    "/signup?next=/invite%3Ftoken%3D@",
    "/logo?v=@",
    "/teams/@",
    "/teams/@/members",
    `/teams/${team.id}/keys?search=@&status=@&page=@`,
    `/teams/${team.id}/keys/${teamKey.id}?range=@`,
    `/teams/${team.id}/keys/@`,
    `/teams/${team.id}/activity?type=@&keyId=@&cursor=@&days=@`,
    "/admin?range=@",
    "/admin/accounts?sort=@&plan=@&cursor=@",
    `/admin/accounts/${admin.id}/keys/@`,
    "/admin/accounts/@/activity",
  ];
  for (const bad of [...NASTY.filter(Boolean).map(inUrl), "%", "%ff"]) {
    for (const page of [...pages, "/api/keys/@/usage"])
      expectCalm(await call(`GET ${page.replaceAll("@", bad)}`, { cookie }), `${page} ${bad}`, secret);
  }
  // A page holds its own URL for the router, so only the routes can be held to this.
  for (const route of [
    "/api/@",
    "/api/keys/@/usage",
    "/api/keys?status=@&@=1",
    "/oauth/authorize/@",
    "/.well-known/oauth-protected-resource/@",
  ])
    expectCalm(await call(`GET ${route.replaceAll("@", secret)}`, { cookie }), route, secret);
  const redirect = "https://app.example/callback";
  const client_id = await register(redirect);
  const generated = fc.sample(fc.tuple(fc.constantFrom(...FIELDS), text), { seed: SEED, numRuns: 80 });
  for (const [name, bad] of [...generated, ...FIELDS.map((name) => [name, secret])]) {
    const changes = { [name]: bad.toWellFormed() };
    expectCalm(
      await call(`GET ${authorization(client_id, redirect, changes).path}`),
      `authorize ${name} ${bad}`,
      secret,
    );
    for (const path of ["/oauth/token", "/oauth/revoke", "/oauth/introspect"])
      expectCalm(
        await postForm(
          path,
          {
            client_id,
            grant_type: "refresh_token",
            refresh_token: "r",
            token: "t",
            client_secret: serviceToken,
            ...changes,
          },
          stack.url,
        ),
        `${path} ${name} ${bad}`,
        secret,
      );
  }
});

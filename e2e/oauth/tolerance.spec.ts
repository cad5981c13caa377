import { UnsecuredJWT } from "jose";
import { call, stack } from "../support/api";
import { expect } from "../support/fixtures";
import { authorization, decide, postForm, register } from "../support/oauth";
import { INVALID_GRANT, test, works } from "../support/oauth-app";

const form = (fields) => String(new URLSearchParams(fields));
const basic = (id, secret) => ({ authorization: `Basic ${btoa(`${id}:${secret}`)}` });

/** Ways to send the fields of a token request or a revocation. */
const STYLES = {
  "a secret as Basic": ({ client_id, ...rest }) => ({ raw: form(rest), headers: basic(client_id, "old") }),
  "an empty secret as Basic": (all) => ({ raw: form(all), headers: basic(all.client_id, "") }),
  "a secret in the body": (all) => ({ raw: form({ ...all, client_secret: "old" }) }),
  "a proxy's Basic": (all) => ({ raw: form(all), headers: basic("staging", "password") }),
  "a stale Bearer token": (all) => ({ raw: form(all), as: "stale" }),
  "an assertion": ({ client_id, ...rest }) => ({
    raw: form({ ...rest, client_assertion: new UnsecuredJWT({ sub: client_id }).encode() }),
  }),
  "unused scopes": (all) => ({
    raw: form({ ...all, scope: "mcp offline_access openid", audience: "x", resource: "" }),
  }),
  "every field twice": (all) => ({ raw: `${form(all)}&${form(all)}` }),
  JSON: (all) => ({ body: { ...all, scope: null }, headers: { "content-type": "application/json" } }),
  "a form under another type": (all) => ({ raw: form(all), headers: { "content-type": "text/plain" } }),
};

function post(path, style, fields) {
  const { headers, ...options } = style(fields);
  return call(`POST ${path}`, {
    ...options,
    headers: { "content-type": "application/x-www-form-urlencoded", ...headers },
  });
}

test("a code is redeemed, refreshed and revoked, whatever is sent beside it", async ({ app }) => {
  const { client_id } = app;
  const stranger = await register(app.uri);
  for (const [name, style] of Object.entries(STYLES)) {
    const { code, code_verifier } = await app.getCode();
    const redeemed = await post("/oauth/token", style, {
      grant_type: "authorization_code",
      client_id,
      code,
      code_verifier,
    });
    expect(redeemed.status, `${name}: ${redeemed.text}`).toBe(200);
    const fields = { grant_type: "refresh_token", client_id, refresh_token: redeemed.body.refresh_token };
    expect(await post("/oauth/token", style, { ...fields, client_id: stranger }), name).toMatchObject(INVALID_GRANT);
    const { body } = await post("/oauth/token", style, fields);
    expect([body.scope, await works(body.access_token)], name).toEqual(["mcp", 200]);
    await post("/oauth/revoke", style, { client_id, token: body.refresh_token, token_type_hint: "access_token" });
    expect(await works(body.access_token), name).toBe(401);
  }
});

test("an error at the token endpoint is JSON, whatever the client accepts", async ({ app }) => {
  const raw = form({ grant_type: "refresh_token", client_id: app.client_id, refresh_token: "unknown" });
  const headers = { "content-type": "application/x-www-form-urlencoded", accept: "text/html, */*; q=.2" };
  expect(await call("POST /oauth/token", { raw, headers })).toMatchObject(INVALID_GRANT);
});

test("a sign-in goes on to consent whatever else it asks for", async ({ app }) => {
  const ask = (more) => call(`GET ${authorization(app.client_id, app.uri).path}&${more}`);
  for (const more of [
    "scope=openid+offline_access&scope=mcp",
    "prompt=select_account",
    "prompt=consent&prompt=consent",
    "nonce=n&max_age=0&acr_values=x&claims={}&id_token_hint=x",
    "audience=x&access_type=offline&response_mode=form_post",
    "state=s1&resource=",
  ])
    expect((await ask(more)).headers.location, more).toContain("/oauth/consent/");
  expect((await ask("redirect_uri=https://other.example/cb")).status).toBe(400);
  expect((await ask(`code_challenge=${"x".repeat(43)}`)).headers.location).toContain("error=invalid_request");
});

test("every spelling of the resource works at every step, also when the steps differ", async ({ app, page }) => {
  const paths = ["", "/", "/mcp/", "/api/mcp", "/api/mcp/", "/mcp?client=editor"];
  const spellings = [...paths.map((path) => stack.url + path), `${stack.url.toUpperCase()}/mcp`];
  for (const [index, resource] of spellings.entries()) {
    const second = spellings.at(index - 1);
    const third = spellings.at(index - 2);
    const { path, redeem } = authorization(app.client_id, app.uri, { resource });
    await page.goto(index % 2 ? path : `${path}&${form({ resource: second })}`);
    const { refresh_token } = (await redeem((await decide(page)).get("code"), { resource: second })).body;
    const fields = { grant_type: "refresh_token", client_id: app.client_id, refresh_token, resource: third };
    expect(await works((await postForm("/oauth/token", fields)).body.access_token), resource).toBe(200);
  }
});

test("any other resource is refused at every step, even beside the right one", async ({ app }) => {
  const { refresh_token } = await app.connect();
  const fields = { grant_type: "refresh_token", client_id: app.client_id, refresh_token, resource: `${stack.url}/mcp` };
  const others = [
    ...["/api", "/api/keys", "/mcp/more", "/mcpx", "/mcp#x"].map((path) => stack.url + path),
    ...[`${stack.url.replace("http", "https")}/mcp`, `${stack.url.replace("//", "//user@")}/mcp`],
    ...["http://localhost:1/mcp", "https://other.example/mcp", "/mcp"],
  ];
  for (const resource of others) {
    const asked = await call(`GET ${authorization(app.client_id, app.uri).path}&${form({ resource })}`);
    expect(asked.headers.location, resource).toContain("error=invalid_target");
    const refreshed = await postForm("/oauth/token", [...Object.entries(fields), ["resource", resource]]);
    expect(refreshed.body.error, resource).toBe("invalid_target");
  }
});

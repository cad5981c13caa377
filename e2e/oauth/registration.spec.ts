import { hash } from "node:crypto";
import { call, ok, serviceToken, status } from "../support/api";
import { expect } from "../support/fixtures";
import { authorization, register } from "../support/oauth";
import { test, works } from "../support/oauth-app";

const LOOPBACK = ["http://127.0.0.1:33418/callback"];

/** The habits of well-known apps, and of the serializers in others. */
const REGISTRATIONS = [
  {
    redirect_uris: ["https://app.example/auth_callback"],
    token_endpoint_auth_method: "client_secret_post",
    scope: "x",
  },
  { redirect_uris: ["cursor://app.example/oauth/callback", "https://app.example/cb", "http://localhost:8787/cb"] },
  { redirect_uris: LOOPBACK, grant_types: ["authorization_code", "urn:ietf:params:oauth:grant-type:device_code"] },
  { redirect_uris: LOOPBACK, application_type: "web", response_types: ["code", "token"], scope: "" },
  { redirect_uris: LOOPBACK, client_name: null, client_uri: null, logo_uri: "", contacts: null, jwks: null },
  { redirect_uris: LOOPBACK, client_name: "", client_id: "mine", client_secret: "mine" },
  { redirect_uris: LOOPBACK, client_name: `Two\nlines \0 ${"and long ".repeat(30)}` },
  { redirect_uris: ["https://localhost:6274/oauth/callback"] },
];

const clientRow = (sql, id) => sql`model = 'Client' and id_hash = ${hash("sha256", id)}`;

async function passDays(sql, id, days) {
  await sql`update keyward.oauth_records set expires_at = expires_at - ${days} * interval '24 hours' where ${clientRow(sql, id)}`;
  await ok("POST /api/jobs", { as: serviceToken });
}

test("whatever else a registration holds, it makes a public client with no secret", async ({ sql }) => {
  for (const body of REGISTRATIONS) {
    const client = await ok("POST /oauth/register", { body, as: "left over from another server" });
    expect(client).toMatchObject({
      redirect_uris: body.redirect_uris,
      token_endpoint_auth_method: "none",
      grant_types: ["authorization_code", "refresh_token"],
    });
    const [stored] = await sql`select payload from keyward.oauth_records where ${clientRow(sql, client.client_id)}`;
    expect(JSON.stringify([client, stored.payload])).not.toContain("client_secret");
    for (const uri of body.redirect_uris)
      expect((await call(`GET ${authorization(client.client_id, uri).path}`)).headers.location).toContain("/consent/");
  }
});

test("one unsafe redirect refuses a registration", async () => {
  const unsafe = [
    "javascript:alert(1)",
    "data:text/html,x",
    "http://other.example/cb",
    "https://other.example/#x",
    "x",
  ];
  for (const uri of unsafe) {
    for (const redirect_uris of [[uri], ["https://app.example/cb", uri]])
      expect(await status("POST /oauth/register", { body: { redirect_uris } }), uri).toBe(400);
  }
});

test("a client lasts 90 days from its registration, and from each token", async ({ app, sql }) => {
  await passDays(sql, app.client_id, 89);
  const { refresh_token } = await app.connect();
  await passDays(sql, app.client_id, 89);
  expect((await app.refresh(refresh_token)).status).toBe(200);
});

test("an app whose registration has gone is told to remove and add the server", async ({ page, sql }) => {
  const id = await register(LOOPBACK[0]);
  const advice = "Remove this server from the app, and add it again";
  const moved = await call(`GET ${authorization(id, "http://127.0.0.1/moved").path}`);
  expect(moved.body).toMatchObject({
    error: "invalid_redirect_uri",
    error_description: expect.stringContaining(advice),
  });
  await passDays(sql, id, 91);
  await expect.poll(() => sql`select from keyward.oauth_records where ${clientRow(sql, id)}`).toHaveLength(0);
  expect((await page.goto(authorization(id, LOOPBACK[0]).path)).status()).toBe(400);
  await expect(page.locator("body")).toContainText(advice);
  expect((await call(`GET ${authorization(id, LOOPBACK[0]).path}`)).body).toMatchObject({
    error: "invalid_client",
    error_description: expect.stringContaining(advice),
  });
});

test("a client that 0.1.0 registered loses its stored secret, and gets the 90 days", async ({ app, sql }) => {
  const row = clientRow(sql, app.client_id);
  await sql`update keyward.oauth_records set expires_at = now() + interval '24 hours',
    payload = payload || '{"client_secret": "in the clear", "client_secret_expires_at": 0}' where ${row}`;
  await ok("POST /api/jobs", { as: serviceToken });
  await expect
    .poll(async () => (await sql`select payload::text from keyward.oauth_records where ${row}`)[0].payload)
    .not.toContain("client_secret");
  await passDays(sql, app.client_id, 89);
  expect(await works((await app.connect()).access_token)).toBe(200);
});

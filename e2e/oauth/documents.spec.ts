import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { generate } from "selfsigned";
import { stack, status } from "../support/api";
import { expect } from "../support/fixtures";
import { authorization, decide, postForm } from "../support/oauth";
import { test, works } from "../support/oauth-app";
import { scratch } from "../support/programs";
import { serveLocally, startInstance } from "../support/stack";

/** What published apps say of themselves, beyond a name and their redirects. */
const HABITS = {
  "/chatgpt": {
    token_endpoint_auth_method: "private_key_jwt",
    token_endpoint_auth_methods_supported: ["none", "private_key_jwt"],
    token_endpoint_auth_signing_alg: "RS256",
    jwks_uri: "https://app.example/jwks.json",
  },
  "/vscode": {
    application_type: "native",
    grant_types: ["authorization_code", "refresh_token", "urn:ietf:params:oauth:grant-type:device_code"],
  },
  "/web": { application_type: "web", scope: "openid profile", logo_uri: "http://app.example/logo.png", contacts: null },
  "/bare": {},
};

const FAULTS = {
  "/large": { padding: "x".repeat(6000) },
  "/other": { client_id: "https://other.example/x" },
  "/unsafe": { redirect_uris: ["http://127.0.0.1/callback", "http://other.example/callback"] },
  "/nowhere": { redirect_uris: undefined },
};

function publish(request, response) {
  const document = {
    client_id: `https://${request.headers.host}${request.url}`,
    client_name: "Published app",
    redirect_uris: ["http://127.0.0.1/callback"],
  };
  if (request.url === "/slow") response.write("{");
  else if (request.url === "/moved") response.writeHead(302, { location: "/bare" }).end();
  else if (request.url === "/null") response.end("null");
  else response.end(JSON.stringify({ ...document, ...HABITS[request.url], ...FAULTS[request.url] }));
}

/** An HTTPS server of documents, and an instance that may fetch from it. */
async function startPublisher() {
  const pems = await generate([{ name: "commonName", value: "localhost" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames: [{ type: 7, ip: "127.0.0.1" }] }],
  });
  const certificate = join(scratch(), "ca.pem");
  writeFileSync(certificate, pems.cert);
  const publisher = await serveLocally(publish, { server: createServer({ key: pems.private, cert: pems.cert }) });
  const settings = { OAUTH_METADATA_NETWORKS: "127.0.0.1", NODE_EXTRA_CA_CERTS: certificate };
  return { publisher, trusting: await startInstance({ ...stack.joinEnv, ...settings }) };
}

let publisher;
let trusting;
test.beforeAll(async () => {
  ({ publisher, trusting } = await startPublisher());
});
test.afterAll(() => Promise.all([publisher.close(), trusting.stop()]));

const idOf = (path, host = "127.0.0.1") => `https://${host}:${publisher.port}${path}`;

test("a client ID metadata document is fetched within limits, and never from a private address", async () => {
  let connections = 0;
  publisher.server.on("connection", () => connections++);
  const ask = (id, on) =>
    status(`GET ${authorization(id, "http://127.0.0.1:1/callback", { resource: undefined }).path}`, { on });
  for (const host of ["127.0.0.1", "localhost", "[::ffff:127.0.0.1]"]) expect(await ask(idOf("/bare", host))).toBe(400);
  expect(connections).toBe(0);
  for (const path of ["/slow", "/moved", "/null", ...Object.keys(FAULTS)])
    expect(await ask(idOf(path), trusting.url), path).toBe(400);
  expect(await ask(idOf("/bare"), trusting.url)).toBe(303);
});

for (const path of Object.keys(HABITS)) {
  test(`the app published at ${path} signs in and refreshes`, async ({ app, page }) => {
    const client_id = idOf(path);
    const flow = authorization(client_id, app.uri, { resource: undefined });
    await page.goto(trusting.url + flow.path);
    await expect(page.getByRole("main")).toContainText(
      new RegExp(`Published app.*Published by127.0.0.1:${publisher.port}`),
    );
    const { refresh_token } = (await flow.redeem((await decide(page)).get("code"), {}, trusting.url)).body;
    const refresh = (id) =>
      postForm("/oauth/token", { grant_type: "refresh_token", client_id: id, refresh_token }, trusting.url);
    expect((await refresh(idOf("/another"))).body.error).toBe("invalid_grant");
    expect(await works((await refresh(client_id)).body.access_token, trusting.url)).toBe(200);
  });
}

test("an app stays signed in while its document cannot be fetched", async ({ app, page }) => {
  const client_id = idOf("/bare");
  const flow = authorization(client_id, app.uri, { resource: undefined });
  await page.goto(trusting.url + flow.path);
  const { refresh_token } = (await flow.redeem((await decide(page)).get("code"), {}, trusting.url)).body;
  // It has no copy of the document, and may not fetch one.
  await using cutOff = await startInstance({ ...stack.joinEnv, APP_URL: trusting.url });
  const answer = await postForm("/oauth/token", { grant_type: "refresh_token", client_id, refresh_token }, cutOff.url);
  expect(await works(answer.body.access_token, cutOff.url)).toBe(200);
});

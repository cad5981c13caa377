import { expect, test } from "vitest";
import { createClient } from "../../client/src/index";
import { documentOfDeclarations } from "./document";

/** The routes under /api that the SDK has no method for, each with the reason. */
const WITHOUT_A_METHOD = {
  "POST /api/signup": "A customer signs up in a browser, or with one request that needs no client",
  "POST /api/keys/leaked": "Secret scanners call it",
  "POST /api/auth/cli": "`sf login` calls it",
  "GET /api/auth/cli/poll": "`sf login` calls it",
  "POST /api/auth/cli/complete": "A signed-in browser calls it",
  "GET /api/auth/forward": "Gateways call it",
  "GET /api/auth/forward/{needs}": "Gateways call it",
  "POST /api/mcp": "MCP clients call it",
  "GET /api/jobs": "A scheduler calls it",
  "POST /api/jobs": "A scheduler calls it",
  "GET /api/openapi.json": "It describes the routes",
};

const ID = "an-id";

/** A client, and the requests that it has made. */
function recordingClient() {
  const requests = [];
  async function fetch(url, { method, headers, body }) {
    requests.push({ route: `${method} ${url.pathname}`, search: url.search, headers, body });
    return Response.json({});
  }
  return { requests, client: createClient({ baseUrl: "http://keyward.example", fetch }) };
}

/** Calls every method, also those of a group that a function such as `team(id)` returns. */
async function callEveryMethod(group) {
  for (const member of Object.values(group)) {
    const result = typeof member === "function" ? member(ID, ID, ID, ID) : member;
    if (result instanceof Promise) await result;
    else if (typeof result === "object") await callEveryMethod(result);
  }
}

test("every route under /api has a method, or a reason to have none", async () => {
  const { client, requests } = recordingClient();
  await callEveryMethod(client);
  // Two calls at once go as a batch, which the recorder's empty answer then fails.
  await Promise.allSettled([client.verify({ key: "a" }), client.verify({ key: "b" })]);
  const called = requests.map(({ route }) => route);
  const declared = Object.entries(documentOfDeclarations().paths)
    .filter(([path]) => path.startsWith("/api/"))
    .flatMap(([path, item]) => Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`));
  const notCalled = declared.filter((route) => !called.includes(route.replace(/\{\w+\}/g, ID)));
  expect(notCalled.sort()).toEqual(Object.keys(WITHOUT_A_METHOD).sort());
});

test("a method ignores arguments that its route does not take, so it can be passed as a callback", async () => {
  const { client, requests } = recordingClient();
  await Promise.resolve({ secret: "s" }).then(client.me);
  await client.admin.webhooks.test(ID, { secret: "s" });
  await client.apiKeys.update(ID, { name: "CI" }, { idempotencyKey: "k" });
  expect(requests).toEqual([
    { route: "GET /api/me", search: "", headers: {} },
    { route: `POST /api/admin/webhooks/${ID}/test`, search: "", headers: {} },
    {
      route: `PATCH /api/keys/${ID}`,
      search: "",
      headers: { "content-type": "application/json" },
      body: '{"name":"CI"}',
    },
  ]);
});

import { send, stack, verify } from "../support/api";
import { expect, test } from "../support/fixtures";

const BOTH = "application/json, text/event-stream";

const message = (method, params, id = 1) => ({ jsonrpc: "2.0", id, method, params });
const whoami = (id) => message("tools/call", { name: "whoami" }, id);
const batchOf = (size) => Array.from({ length: size }, (_, id) => whoami(id));

/** A key with a quota, a way to post with it, and what it has spent. */
async function metered(user, limit, more) {
  const { key } = await user.createKey({ quota: { limit }, ...more });
  // Not `call`: the OpenAPI document describes single messages, and leaves batches to MCP's specification.
  const post = (body, headers = { accept: "application/json" }) =>
    send(`${stack.url}/mcp`, {
      method: "POST",
      headers: { authorization: `Bearer ${key}`, "content-type": "application/json", ...headers },
      payload: JSON.stringify(body),
    });
  return { post, spent: async () => limit - (await verify(key, { cost: 0 })).quota.remaining };
}

test("a client gets JSON unless it names event streams, whatever type it gives its body", async ({ user }) => {
  const { post, spent } = await metered(user, 100);
  const plain = [
    {},
    ...["*/*", "application/json", "application/*", "text/html, */*; q=.2"].map((accept) => ({ accept })),
    { accept: "application/json, text/event-stream;q=0" },
    { "content-type": "application/x-www-form-urlencoded" },
  ];
  for (const headers of plain)
    expect((await post(whoami(7), headers)).body, JSON.stringify(headers)).toMatchObject({
      id: 7,
      result: { structuredContent: { id: user.id } },
    });
  for (const accept of ["text/event-stream", BOTH]) {
    const { headers, text } = await post(whoami(7), { accept });
    expect(headers["content-type"]).toBe("text/event-stream");
    expect(JSON.parse(/^data: (.*)$/m.exec(text)[1]).result.structuredContent.id).toBe(user.id);
  }
  expect(await spent()).toBe(plain.length + 2);
});

test("a field that a message leaves empty or adds is dropped", async ({ user }) => {
  const { post } = await metered(user, 100);
  for (const params of [null, [], { cursor: null }, { _meta: null }])
    expect((await post({ ...message("tools/list", params), sessionId: "s" })).body.result.tools).toHaveLength(3);
  for (const empty of [null, []]) {
    const { body } = await post(message("tools/call", { name: "whoami", arguments: empty }));
    expect(body.result.structuredContent.id).toBe(user.id);
  }
  expect((await post(message("notifications/initialized", null, null))).status).toBe(202);
});

test("a request that is refused for any reason spends nothing", async ({ user }) => {
  const { post, spent } = await metered(user, 500, { scopes: ["mcp:whoami", "mcp:key_usage", "keys:read"] });
  const refusals = [
    [batchOf(101), {}, 400, "must not exceed 100 messages"],
    [batchOf(200), {}, 400, "must not exceed 100 messages"],
    [[whoami(1), whoami(1)], {}, 400, "same id"],
    [[whoami(1), { nonsense: true }], {}, 400, "JSON-RPC"],
    [[whoami(1), message("tools/call", { name: "list_keys" }, 2)], {}, 403, "insufficient_scope"],
    [{ ...whoami(1), jsonrpc: "1.0" }, {}, 400, "JSON-RPC"],
    [whoami(1), { "mcp-protocol-version": "1999-01-01" }, 400, "protocol version"],
    [whoami(1), { "mcp-protocol-version": "2026-07-28" }, 400, "_meta"],
    [message("tools/call", { name: "unknown" }), {}, 200, "not found"],
    [message("tools/call", { name: "key_usage", arguments: { id: 1 } }), {}, 200, "Invalid arguments"],
    [message("resources/list"), {}, 200, "Method not found"],
  ];
  for (const [body, headers, status, reason] of refusals) {
    expect(await post(body, { accept: BOTH, ...headers })).toMatchObject({
      status,
      text: expect.stringContaining(reason),
    });
    expect(await spent(), reason).toBe(0);
  }
});

test("a batch spends one for each tool that it runs, and runs all of them or none", async ({ user }) => {
  const { post, spent } = await metered(user, 104);
  expect((await post(batchOf(100))).body.filter((answer) => answer.result.structuredContent)).toHaveLength(100);
  expect(await post(batchOf(5))).toMatchObject({ status: 429, body: { code: "quota_exceeded" } });
  expect(await spent()).toBe(100);
  const mixed = await post([
    whoami(1),
    message("ping", {}, 2),
    message("tools/call", { name: "key_usage" }, 3),
    { ...whoami(), id: undefined },
    { jsonrpc: "2.0", method: "notifications/cancelled", params: { requestId: 1 } },
  ]);
  expect(mixed.body.map((answer) => answer.id).sort()).toEqual([1, 2, 3]);
  expect([mixed.headers["x-ratelimit-remaining"], await spent()]).toEqual(["3", 101]);
  expect((await post(batchOf(1))).body).toMatchObject([{ id: 0 }]);
});

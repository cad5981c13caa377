import { request } from "node:http";
import fc from "fast-check";
import { stack } from "../support/api";
import { codeBlock } from "../support/examples";
import { expect, test } from "../support/fixtures";
import { startInstance } from "../support/stack";

const PREFIX = /path_prefix: "(.*)"/.exec(codeBlock("docs/gateways.md", "yaml", "envoy.filters"))[1];

const PIECES = [
  ..."/ // /.. /. /%2e%2e /..%2f %2F \\ % %zz %00 ? & # ; /orders /health".split(" "),
  ..."/space=data /space=api &space=data ?space=data &scope= &scope=other &_rsc=1 &nxtPneeds=space%3Ddata".split(" "),
];

const APPENDED = [
  "/",
  "/orders/7/?page=2",
  "/../space=data",
  "/../space=api",
  "/../../forward?space=data",
  "/?a=1&needs=space%3Ddata&nxtPneeds=space%3Ddata",
  ...[3, 4, 5].map((depth) => `${"/..".repeat(depth)}/health`),
  ...fc
    .sample(fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }), { seed: 1, numRuns: 40 })
    .map((parts) => `/${parts.join("")}`),
];

/** As Envoy's ext_authz asks: the caller's method, Host and Authorization, no body, and the path just as it is. */
function check(on, path, key, method = "POST") {
  const headers = {
    host: "api.example",
    "content-length": 0,
    "x-envoy-internal": "true",
    ...(key && { authorization: `Bearer ${key}` }),
  };
  return new Promise((resolve, reject) =>
    request({ host: "127.0.0.1", port: new URL(on).port, method, path, headers }, (response) =>
      resolve(response.resume()),
    )
      .on("error", reject)
      .end(),
  );
}

async function expectUnmoved(on, prefix, user) {
  const keys = await Promise.all([{ scopes: ["orders:read"] }, { scopes: [] }, { space: "data" }].map(user.createKey));
  for (const appended of APPENDED) {
    const answers = await Promise.all([...keys, {}].map(({ key }) => check(on, prefix + appended, key, "GET")));
    expect(
      answers.map(({ statusCode }) => statusCode),
      appended,
    ).toEqual([200, 403, 401, 401]);
    expect(answers[0].headers["x-keyward-key-id"]).toBe(keys[0].id);
  }
  for (const method of ["HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"]) {
    const answers = await Promise.all([keys[0].key, undefined].map((key) => check(on, `${prefix}/a`, key, method)));
    expect(
      answers.map(({ statusCode }) => statusCode),
      method,
    ).toEqual([200, 401]);
  }
}

test("nothing that a caller appends changes what is asked of the key, with or without the question mark", async ({
  user,
}) => {
  for (const prefix of [PREFIX, PREFIX.replace(/\?$/, "")]) await expectUnmoved(stack.url, prefix, user);
});

test("the same holds under plain Next, where a prefix without the question mark works for nobody", async ({ user }) => {
  await using instance = await startInstance(stack.joinEnv, { plainNext: true });
  await expectUnmoved(instance.url, PREFIX, user);
  expect((await check(instance.url, PREFIX.replace(/\?$/, "/orders"), user.key)).statusCode).toBe(404);
});

test("a prefix that is incomplete or mistyped admits nobody", async ({ user }) => {
  const statusOf = async (rest) => (await check(stack.url, `/api/auth/forward${rest}`, user.key)).statusCode;
  for (const rest of ["/", "/api/orders", "/?space=api", "/scope=mcp/orders", "//space=api"])
    expect(await statusOf(rest), rest).toBe(404);
  for (const rest of ["/space=", "/space=nope", "/space=api&scopes=mcp", "/space=api&scope=orders/read", "/space=%"])
    expect(await statusOf(rest), rest).toBe(400);
  expect(await statusOf("/space=api&scope=mcp,orders%3Aread&scope=orders:write/a")).toBe(200);
  expect(await statusOf(`/${encodeURIComponent("space=data&scope=mcp")}`)).toBe(401);
});

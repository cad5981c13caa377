import { createClient } from "../../client/dist/index.js";
import { call, send } from "./api";
import { test as base, expect } from "./fixtures";
import { keywardPorts, serveLocally } from "./stack";

const test = base.extend({
  /** The URL of a server that is taken for Keyward, and that gives every request an answer which no route declares. */
  async impostor({ baseURL: _ }, use) {
    await using server = await serveLocally((_request, response) =>
      response.setHeader("content-type", "application/json").end('{"undeclared":true}'),
    );
    keywardPorts.add(String(server.port));
    await use(server.url);
    keywardPorts.delete(String(server.port));
  },
});

test("an undeclared answer fails the test that calls or sends for it", async ({ impostor }) => {
  await expect(call("GET /api/me", { on: impostor })).rejects.toThrow("departs from the document");
  await expect(send(`${impostor}/api/me`, {})).rejects.toThrow("departs from the document");
});

test("an answer from a route that the document lacks fails its test", async ({ impostor }) => {
  await expect(call("GET /api/unlisted", { on: impostor })).rejects.toThrow("the document has no such route");
  await expect(call("PUT /api/me", { on: impostor })).rejects.toThrow("the document has no such route");
});

test("an undeclared answer fails the test whose SDK fetched it", async ({ impostor }) => {
  await createClient({ baseUrl: impostor, apiKey: "any" }).me();
  // Taking the failure away lets this test pass.
  const failures = test.info().errors.splice(0);
  test.info().status = "passed";
  expect(failures).toMatchObject([{ message: expect.stringContaining("departs from the document") }]);
});

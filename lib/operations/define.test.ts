import { expect, test } from "vitest";
import { defineOperation } from "./define";
import { definePublicOperation } from "./define-public";

const rest = { summary: "", answers: { 204: null }, run: async () => new Response(null, { status: 204 }) };

test.each([
  ["GET /api/admin/things", "owner"],
  ["GET /api/admin/accounts/{id}/things", "member"],
  ["GET /api/teams/{id}/things", "owner"],
  ["GET /api/things/{id}", "member"],
  ["GET /api/things", "admin"],
])("%s cannot be declared for the %s", (route, who) => {
  expect(() => defineOperation({ ...rest, route, access: { who } })).toThrow(`${route}: a path begins with`);
});

test("an admin's path cannot be declared public", () => {
  const declaration = { ...rest, route: "GET /api/admin/things", access: { who: "anyone" } };
  expect(() => definePublicOperation(declaration)).toThrow('exactly if its access is { who: "admin" }');
});

test("an admin's path must call its account `id`, or that account would go unchecked", () => {
  const declaration = { ...rest, route: "GET /api/admin/accounts/{accountId}/things", access: { who: "admin" } };
  expect(() => defineOperation(declaration)).toThrow("must be named {id}");
});

test("a scope for reading cannot open an operation that changes something", () => {
  const declaration = { ...rest, route: "DELETE /api/things", access: { who: "owner", orScope: "keys:read" } };
  expect(() => defineOperation(declaration)).toThrow("keys:read");
});

test("only a session can perform an operation, and a read-only one only a GET", async () => {
  const declare = (route) => defineOperation({ ...rest, route, access: { who: "user" }, run: async () => "ran" });
  const read = declare("GET /api/things");
  const write = declare("POST /api/things");
  const user = { id: "someone", via: "session" };
  expect(await write.perform(user)).toBe("ran");
  expect(await read.perform({ ...user, readOnly: true })).toBe("ran");
  await expect(write.perform({ ...user, readOnly: true })).rejects.toMatchObject({ code: "read_only" });
  await expect(read.perform({ ...user, via: "key" })).rejects.toThrow("signed-in user");
});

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

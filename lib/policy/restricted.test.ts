import { afterEach, expect, test, vi } from "vitest";
import { isRestricted } from "./restricted";

const OPEN_KEY = {
  name: "Production",
  metadata: { team: "search" },
  scopes: null,
  expiresAt: null,
  allowedIps: null,
  rateLimit: null,
  quota: null,
  createdBy: null,
  shared: false,
};

afterEach(() => {
  vi.doUnmock("@/supabase/schema/keys");
  vi.doUnmock("./schemas");
});

test("a key with only a name and metadata is not restricted", () => {
  expect(isRestricted(OPEN_KEY)).toBe(false);
});

test.each([
  { scopes: [] },
  { expiresAt: new Date() },
  { allowedIps: [] },
  { rateLimit: { limit: 1, windowSeconds: 1 } },
  { quota: { limit: 0, refill: null } },
  { createdBy: "a member" },
  { shared: true },
])("%o restricts a key", (field) => {
  expect(isRestricted({ ...OPEN_KEY, ...field })).toBe(true);
});

async function withNewColumn() {
  const { pgTable, text } = await import("drizzle-orm/pg-core");
  vi.doMock("@/supabase/schema/keys", () => ({ keys: pgTable("keys", { allowedCountries: text() }) }));
}

async function withNewInput() {
  const { z } = await import("zod");
  vi.doMock("./schemas", () => ({ newKeySchema: z.object({ allowedCountries: z.string() }) }));
}

test.each([
  ["a column", withNewColumn],
  ["a field of the API", withNewInput],
])("%s that nobody has listed restricts, even where it was not read", async (_what, addField) => {
  vi.resetModules();
  await addField();
  const { isRestricted } = await import("./restricted");
  expect(isRestricted({ ...OPEN_KEY, allowedCountries: null })).toBe(false);
  expect(isRestricted({ ...OPEN_KEY, allowedCountries: "NZ" })).toBe(true);
  expect(isRestricted(OPEN_KEY)).toBe(true);
});

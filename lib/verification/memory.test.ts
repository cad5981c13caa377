import { expect, test } from "vitest";
import { createMemory } from "./memory";

const checkpoint = { snapshot: "1:1:", serverStart: "start", triggerVersions: "triggers" };
const report = (changedIds, watched = "all") => ({ checkpoint, watched, changedIds });
const row = (id, readAtVersion, more) => ({
  id,
  account: { id: "account" },
  readAtVersion,
  goodUntilMs: Infinity,
  jsonLength: 400,
  ...more,
});

function started(watched) {
  const memory = createMemory();
  memory.learn(0, report(null, watched));
  return memory;
}

test("a row that was read before a change, and arrives after the report of it, is not fresh", () => {
  const memory = started();
  const version = memory.version();
  memory.learn(0, report(["changed"]));
  for (const id of ["changed", "other"]) memory.keep(id, row(id, version));
  expect([memory.recall("changed"), memory.recall("other")?.id]).toEqual([undefined, "other"]);
});

test("rows that no trigger watches are not kept", () => {
  const kept = (watched, isOfSupabaseUser) => {
    const memory = started(watched);
    memory.keep("digest", row("key", memory.version(), { isOfSupabaseUser }));
    return memory.recall("digest") !== undefined;
  };
  expect([kept("all", true), kept("keys", false), kept("keys", true), kept("nothing", false)]).toEqual([
    true,
    true,
    false,
    false,
  ]);
});

test.each([
  [400, 50_000],
  [8000, 3000],
])("of rows of size %i it holds %i", (size, most) => {
  const memory = started();
  const digests = Array.from({ length: 60_000 }, (_, index) => String(index));
  for (const digest of digests) memory.keep(digest, row(digest, 1, { jsonLength: size }));
  expect(digests.filter((digest) => memory.recall(digest))).toHaveLength(most);
});

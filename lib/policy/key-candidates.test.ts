import fc from "fast-check";
import { expect, test } from "vitest";
import { generateKey } from "./format";
import { reportsFor } from "./key-candidates";

const SPACES = [
  { name: "api", prefix: "sf_live_", hex: false },
  { name: "hex", prefix: "af-", hex: true },
];
const candidatesIn = (text) =>
  reportsFor(
    text,
    SPACES.map(({ prefix }) => prefix),
  ).reports.flat();

test("a key is found between any texts, and across any kind of line break", () => {
  const lineBreak = fc.constantFrom("", "\n", "\r\n  ", "\\n", "%0A", "=\r\n", "\n> ", '" +\n  "', " \\\n", "\u200b");
  const parts = [fc.constantFrom(...SPACES), fc.string(), fc.string(), lineBreak, fc.integer({ min: 1, max: 55 })];
  fc.assert(
    fc.property(...parts, (space, before, after, broken, at) => {
      const key = generateKey(space);
      expect(candidatesIn(`${before} ${key.slice(0, at)}${broken}${key.slice(at)}${after}`)).toContain(key);
    }),
    { seed: 1 },
  );
});

test("a key of no known prefix is found as a word, without what clings to it", () => {
  const key = "legacy0123456789abcdef";
  for (const text of [`-${key}`, `_${key}_`, `Bearer%20${key}`, `"key:\\n${key}"`, `KEY="${key}",`])
    expect(candidatesIn(text), text).toContain(key);
});

test("thousands of keys all go, in reports that each fit", () => {
  const keys = Array.from({ length: 2500 }, () => generateKey(SPACES[1]));
  const { reports } = reportsFor(keys.join("\n"), ["af-"]);
  const sent = new Set(reports.flat());
  expect(keys.filter((key) => !sent.has(key))).toEqual([]);
  expect(reports.filter((list) => list.length > 1000 || JSON.stringify(list).length > 60_000)).toEqual([]);
});

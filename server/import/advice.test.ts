import { expect, test, vi } from "vitest";
import { progress } from "../terminal";
import { collectProblems } from "./problems";
import { readRecords } from "./records";
import { rowParser } from "./row";

vi.mock("../terminal");

const KEY = "legacy_0123456789abcdef0123456789";

/** The error that the file is refused with, or "". */
async function errorOf(file, options = {}) {
  const head = typeof file === "string" ? file : JSON.stringify(file);
  const problems = collectProblems();
  async function* chunks() {
    yield head;
  }
  try {
    (await Array.fromAsync(readRecords({ head, chunks }, options, problems))).map(rowParser(options, problems));
    problems.throwIfAny();
    return "";
  } catch (error) {
    expect(error.message).not.toContain(KEY.slice(7));
    return error.message;
  }
}

test.each([
  ["permissions", "rename it `scopes`", "do everything"],
  ["Roles", "rename it `scopes`", "do everything"],
  ["ip_whitelist", "rename it `allowedIps`", "any address"],
  ["valid_until", "rename it `expiresAt`", "for ever"],
  ["ttl", "as `expiresAt`", "for ever"],
  ["is_active", "rename it `enabled`", "switched off"],
  ["disabled", "as `enabled`", "switched off"],
  ["deleted_at", "rename it `revokedAt`", "deleted"],
  ["requests_per_minute", "as `rateLimit`", "no rate limit"],
  ["monthlyLimit", "as `quota`", "no quota"],
])("the error for the restriction %s says where it goes, and what ignoring it grants", async (heading, fix, grant) => {
  const error = await errorOf(`externalId,key,${heading}\nc1,${KEY},x\n`);
  expect(error).toContain(fix);
  expect(error).toContain(grant);
  expect(error).not.toContain("--ignore-columns");
});

test("the advice to rename a column `scopes` says what a blank cell will allow", async () => {
  const error = await errorOf(`externalId,key,permissions\nc1,${KEY},x\n`);
  expect(error).toContain("a blank cell allows everything, and `[]` nothing");
});

test("other columns may be ignored, and ignoring a restriction is not silent", async () => {
  for (const heading of ["note", "last_ip", "lastAccess", "description", "zip"])
    expect(await errorOf(`externalId,key,${heading}\nc1,${KEY},x\n`)).toContain("--ignore-columns");
  const file = `externalId,key,note,permissions\nc1,${KEY},x,orders:read\nc2,${KEY}2,x,orders:read\n`;
  expect(await errorOf(file, { ignoreColumns: "note,permissions" })).toBe("");
  expect(progress.mock.calls).toEqual([[expect.stringMatching(/"permissions".*do everything/)]]);
});

const kong = { id: "a", key: KEY, created_at: 1_600_000_000 };
const aws = { id: "a", value: KEY, customerId: "c1", enabled: true };
const OWNER = (heading) => `Rename "${heading}" to \`externalId\``;

test.each([
  [`user_id,key\nc1,${KEY}\n`, '"user_id", "key"', [OWNER("user_id")]],
  [`Keys\n\n"User ID";"Token"\nc1;${KEY}\n`, '"User ID", "Token"', [OWNER("User ID"), '"Token" to `key`']],
  [` user_id | key\n---+---\n c1 | ${KEY}\n(1 row)\n`, '"user_id", "key"', [OWNER("user_id")]],
  [`email,token_hash\na@example.com,${KEY}\n`, '"email", "token_hash"', ['"token_hash" to `hash`']],
  [`kunde,schluessel\nc1,${KEY}\n`, '"kunde", "schluessel"', ["owner to `externalId`", "key to `key`"]],
  [`id,consumer_id,key,created_at\na,c1,${KEY},\nb,c2,${KEY}2,\n`, '"id", "consumer_id"', [OWNER("consumer_id")]],
  [{ data: [{ ...kong, consumer_id: "c1" }], next: null }, '"id", "key"', [OWNER("consumer_id")]],
  [{ data: [{ ...kong, consumer: { id: "c1" } }] }, '"consumer"', [`${OWNER("consumer")}, with only its id`]],
  [{ items: [aws, aws] }, '"id", "value", "customerId"', [OWNER("customerId"), '"value" to `key`']],
  [{ result: { page: [aws] } }, '"id", "value"', [OWNER("customerId"), '"value" to `key`']],
  [[aws, aws], '"id", "value"', [OWNER("customerId"), '"value" to `key`']],
])("a file with other names for the owner or the key is told which to rename: %#", async (file, headings, renames) => {
  const error = await errorOf(file);
  for (const text of [headings, ...renames]) expect(error).toContain(text);
  expect(error).not.toContain("--ignore-columns");
  expect(error.split("\n")).toHaveLength(2);
});

test("a first row of data is not shown as headings", async () => {
  for (const row of [`c1,${KEY}`, "acme,QwErTyUiOpAsDfGhJkLz", "user,QwErTyUiOpAsDfGhJkLz"])
    expect(await errorOf(`${row}\n`)).toMatch(/^No header row was found.*--columns/);
});

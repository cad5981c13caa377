import { randomUUID } from "node:crypto";
import { gzipSync } from "node:zlib";
import { ok, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { importContent, newKey, startImport } from "../support/import";
import { oneLine } from "../support/programs";

function pipeIn(content) {
  const run = startImport("-");
  run.child.stdin.end(content);
  return run.exited;
}

test("a file may be gzipped, come on standard input, or both", async () => {
  const sources = [(file) => importContent(gzipSync(file)), pipeIn, (file) => pipeIn(gzipSync(file))];
  for (const source of sources) {
    const key = newKey();
    // The only accent is far past the first chunk.
    const file = Buffer.from(`externalId,name,key${"\n".repeat(100_000)}c1,Caf\xe9,${key}\n`, "latin1");
    expect(await source(file)).toMatchObject({ code: 0 });
    expect(await verify(key)).toMatchObject({ name: "Café" });
  }
});

test("a file that is cut short, empty or of another kind is refused as what it is", async () => {
  const packed = gzipSync(`externalId,key\nc1,${newKey()}\n`);
  expect(await importContent(packed.subarray(0, -6))).toMatchObject(oneLine("gzip.*cut short"));
  expect(await pipeIn("")).toMatchObject(oneLine("empty"));
  expect(await importContent("PGDMP\x01\x0e\0")).toMatchObject(oneLine("database"));
});

test("owners that a tool lost or rounded never become one account", async () => {
  for (const owner of ["null", "1E+15", "1234567890123450000"]) {
    const key = newKey();
    const { stderr } = await importContent(`externalId,key\n${owner},${key}\n${owner},${newKey()}\n`);
    expect(stderr).toContain("row 2, column externalId");
    expect((await verify(key)).code).toBe("not_found");
  }
  const exact = `externalId,key\n1234567890123450000,${newKey()}\n1234567890123456789,${newKey()}\n`;
  expect((await importContent(exact, "--dry-run")).stdout).toContain("2 new service accounts");
});

test("imported keys are listed by createdAt, among the account's own, on every page", async ({ user }) => {
  const own = randomUUID();
  await ok("POST /api/keys", { as: user.token, body: { name: own } });
  const rows = [
    ["second", "2021-01-01T00:00:00Z"],
    ["undated", ""],
    ["third", "2021-01-01T00:00:00Z"],
    ["first", "2019-01-01T00:00:00Z"],
  ].map((cells) => `${user.email},${newKey()},${cells}`);
  await importContent(["email,key,name,createdAt", ...rows].join("\n"));
  const names = [];
  for (let cursor = ""; cursor !== undefined; ) {
    const page = await ok(`GET /api/keys?limit=2&cursor=${cursor}`, { as: user.token });
    names.push(...page.keys.map((key) => key.name));
    cursor = page.nextCursor;
  }
  expect([...names.slice(0, 2), ...names.slice(-3)]).toEqual(["undated", own, "third", "second", "first"]);
});

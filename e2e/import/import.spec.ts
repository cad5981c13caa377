import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { stringify } from "csv-stringify/sync";
import { ok, stack, status, verify } from "../support/api";
import { expect, test } from "../support/fixtures";
import { documented, importContent, newKey, sha256 } from "../support/import";
import { ROOT, start } from "../support/programs";
import { openDatabase } from "../support/stack";

test("keys and hashes import with their restrictions, verify unchanged, and are re-hashed on use", async ({
  user,
  sql,
}) => {
  const keys = Array.from({ length: 5 }, newKey);
  const externalId = randomUUID();
  const csv = stringify([
    ["externalId", "email", "name", "key", "hash", "expiresAt", "revoked", "scopes"],
    [externalId, "", "Plain", keys[0], "", "2999-01-01 02:00:00+02", "no", "orders:read orders:write"],
    [externalId, "", "Hex", "", sha256(keys[1]).toUpperCase(), "", "", "[]"],
    [externalId, "", "Base64", "", sha256(keys[2], "base64"), "2001-01-01T00:00:00Z", "", ""],
    [externalId, "", "Base64url", "", sha256(keys[3], "base64url"), "", "TRUE", ""],
    ["", user.email.toUpperCase(), "Mine", "", sha256(keys[4]), "", "", ""],
  ]);
  expect((await importContent(csv, "--dry-run")).stdout).toBe(
    "Dry run: would import 5 keys, with 1 new service account.\n",
  );
  expect((await verify(keys[0])).code).toBe("not_found");
  expect((await importContent(csv)).code).toBe(0);
  expect(await Promise.all(keys.map((key) => verify(key)))).toMatchObject([
    { externalId, name: "Plain", scopes: ["orders:read", "orders:write"], expiresAt: "2999-01-01T00:00:00.000Z" },
    { externalId, scopes: [] },
    { code: "expired" },
    { code: "revoked" },
    { accountId: user.id, scopes: null },
  ]);
  await expect
    .poll(
      async () =>
        (await sql`select key_hash from keyward.user_api_keys where account_id = ${user.id} and name = 'Mine'`)[0]
          .key_hash,
    )
    .toMatch(/^\$argon2id/);
  expect((await ok("GET /api/audit", { as: keys[4] })).events[0]).toMatchObject({
    type: "key.imported",
    keyName: "Mine",
  });

  await ok("DELETE /api/keys/self", { as: keys[4] });
  expect((await importContent(csv.replace(",no,", ",yes,"))).stdout).toMatch(
    /Imported 0 keys.*unchanged: 4 keys.*revoked as the file says: 1 key/,
  );
  for (const as of [keys[0], keys[4]]) expect(await status("GET /api/me", { as })).toBe(401);
});

const FORMS = {
  "a BOM and CRLF": (key) => `\ufeffexternalId,name,key\r\nc1,Café €,${key}\r\n`,
  "UTF-16 with tabs": (key) => Buffer.from(`\ufeffexternalId\tname\tkey\nc1\tCafé €\t${key}`, "utf16le"),
  "a Windows code page and semicolons": (key) =>
    Buffer.from(`sep=;\nexternalId;name;key\nc1;Caf\xe9 \x80;${key}\n`, "latin1"),
  "a title, odd headings and blank rows": (key) =>
    `Our "API" keys,,\n\n External ID ,NAME,"API Key",\n,,\nc1, Café € ,${key},\n\n`,
  JSON: (key) => JSON.stringify([{ external_id: "c1", name: "Café €", key, expiresAt: null }], null, 2),
  "JSON with a wrapper": (key) => JSON.stringify({ keys: [{ externalId: "c1", name: "Café €", key }] }),
  "JSON Lines": (key) =>
    `${JSON.stringify({ externalId: "c1", key: newKey() })}\r\n\r\n${JSON.stringify({ externalId: "c1", name: "Café €", key })}\r\n`,
};

for (const [form, write] of Object.entries(FORMS)) {
  test(`a file saved as ${form} is read rightly`, async () => {
    const key = newKey();
    expect(await importContent(write(key))).toMatchObject({ code: 0 });
    expect(await verify(key)).toMatchObject({ externalId: "c1", name: "Café €" });
  });
}

test("a bad file imports nothing, and each error names its row and column but no key", async () => {
  const good = newKey();
  const other = newKey();
  const rows = [
    "externalId,email,key,hash,expiresAt,scopes,maxPerDay",
    `c2,,${good},,,,`,
    `c2,,${newKey()},,01/02/2030,,`,
    `c2,,${newKey()},,2030-02-01 10:00,,`,
    `c2,,${newKey()},,,admin,`,
    `c2,,${newKey()},,,,500`,
    "c2,,,$2b$10$abcdefghijklmnopqrstuv,,,",
    `,nobody@example.com,${newKey()},,,,`,
    `c3,,${good},,,,`,
    `1.23457E+15,,${newKey()},,,,`,
    `c2,,${other}`,
    `c2,,"${other}`,
  ];
  const { code, stderr } = await importContent(rows.join("\n"));
  const expected = [
    /3, column expiresAt: "01\/02\/2030" is ambiguous/,
    /4, column expiresAt: .*time zone/,
    /5, column scopes: .*"admin"/,
    /6, column "maxPerDay"/,
    /7, column hash/,
    /8, column email/,
    /9, column key: .*row 2/,
    /10, column externalId: .*rounded/,
    /11: it has 3 cells/,
    /12: .*quotes/,
  ];
  for (const pattern of expected) expect(stderr).toMatch(pattern);
  expect([code, stderr.includes(good), stderr.includes(other), (await verify(good)).code]).toEqual([
    1,
    false,
    false,
    "not_found",
  ]);
  expect((await importContent(`[{"externalId":"c2","key":"${good}"},`)).stderr).toContain("cut short");
  expect(
    (await importContent(Buffer.from(`externalId,name,key\nc2,\xca\xeb\xfe\xf7,${good}`, "latin1"))).stderr,
  ).toContain("--encoding");
  await importContent(
    Buffer.from(`externalId,name,key,note,expires\nc2,\xca\xeb\xfe\xf7,${good},x,2999-01-02`, "latin1"),
    "--encoding=windows-1251",
    "--ignore-columns=note",
    "--assume-utc",
  );
  expect(await verify(good)).toMatchObject({ name: "Ключ", expiresAt: "2999-01-02T00:00:00.000Z" });
  expect((await importContent(`externalId,key\nc3,${good}`)).stderr).toContain("another account already has this key");
});

test("keys made by the real better-auth plugin are exported by the documented query, and verify unchanged", async ({
  sql,
}) => {
  await sql`create database peer`;
  const url = stack.joinEnv.DATABASE_URL.replace(/postgres$/, "peer");
  const made = await start(process.execPath, [join(ROOT, "bench/peer/sample-keys.ts")], {
    env: { PEER_DATABASE_URL: url },
  }).exited;
  const { userId, keys } = JSON.parse(made.stdout);
  await using peer = openDatabase(url);
  const csv = await (
    await peer.unsafe(`copy (${documented("better-auth").replace(/;\s*$/, "")}) to stdout csv header`).readable()
  ).toArray();
  expect(await importContent(Buffer.concat(csv))).toMatchObject({ code: 0 });
  expect(await verify(keys.plain)).toMatchObject({
    valid: true,
    externalId: userId,
    name: "plain",
    scopes: [],
    rateLimit: { limit: 10 },
  });
  expect(await verify(keys.limited)).toMatchObject({
    scopes: ["orders:read"],
    rateLimit: null,
    quota: { limit: 100, remaining: 39 },
    metadata: { plan: "pro" },
    expiresAt: expect.any(String),
  });
  expect((await verify(keys.disabled)).code).toBe("disabled");
  expect(await status("GET /api/me", { as: keys.plain })).toBe(200);
});

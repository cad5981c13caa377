import { stringify } from "csv-stringify/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { collectProblems } from "./problems";
import { readRecords } from "./records";
import { rowParser } from "./row";

const KEY = "legacy_0123456789abcdef0123456789";

async function read(text, chunkSize = 1000, options = {}) {
  const problems = collectProblems();
  async function* chunks() {
    for (let start = 0; start < text.length; start += chunkSize) yield text.slice(start, start + chunkSize);
  }
  const records = await Array.fromAsync(readRecords({ head: text, chunks }, options, problems));
  const rows = records.map(rowParser(options, problems));
  problems.throwIfAny();
  return rows;
}

const FILES = [
  `Keys\nexternalId;name;key;expiresAt\r\nc1;"a;b";${KEY};1893456000\n`,
  JSON.stringify([{ externalId: "c1", name: "a;b", key: KEY, expiresAt: "2030-01-01T01:00:00+01:00" }]),
  ` externalId | name | key | expires\r\n---+---+---+---\r\n c1 | a;b | ${KEY} | 1893456000\r\n(1 row)\r\n`,
];

test("a file reads the same however it is cut into chunks", async () => {
  for (const file of FILES) {
    for (const size of [1, 2, 7, 1000])
      expect(await read(file, size)).toMatchObject([
        { externalId: "c1", name: "a;b", key: KEY, expiresAt: new Date("2030-01-01") },
      ]);
  }
});

test("a count may have separators that can be read in only one way", async () => {
  const withQuota = (quota) => read(`externalId;key;quota\nc1;${KEY};${quota}\n`, 1000);
  const spellings = {
    12000: [
      "12000",
      "12000.0",
      "12000.00",
      "12000,0",
      "12000.000",
      "12 000",
      "12\u202f000",
      "12'000",
      "12,000.00",
      "12.000,00",
    ],
    1200000: ["1,200,000", "1.200.000", "12,00,000", "1_200_000"],
  };
  for (const [limit, quotas] of Object.entries(spellings))
    for (const quota of quotas)
      expect(await withQuota(quota), quota).toMatchObject([{ quota: { limit: Number(limit) } }]);
  for (const quota of ["1.2E+04", "12.5", "1,2,000", "1.200.00", "1,200.000.000", "0,500", "12 000.5"])
    await expect(withQuota(quota), quota).rejects.toThrow(
      "row 2, column quota: must be a whole number in plain digits",
    );
  for (const quota of ["12.000", "12,000"])
    await expect(withQuota(quota)).rejects.toThrow(
      /column quota: must be a whole number in plain digits.*remove the separator/,
    );
});

test("where commas separate the cells, a comma in a count groups thousands", async () => {
  const header = "externalId,key,name,quota,quotaRemaining,rateLimit,rateWindowSeconds";
  expect(await read(`${header}\nc1,${KEY},"1,000","10,000","9,500","1,000","3,600"`)).toMatchObject([
    { name: "1,000", quota: { limit: 10_000 }, quotaRemaining: 9500, rateLimit: { limit: 1000, windowSeconds: 3600 } },
  ]);
  await expect(read(`${header}\nc1,${KEY},,,,1.000,1.500`)).rejects.toThrow(
    /rateLimit: .*remove the sep.*rateWindowSeconds: .*remove the sep/s,
  );
});

test("a Unix time may have a fraction, or its thousands set apart", async () => {
  for (const time of ["1,893,456,000", "1.893.456.000", "1 893 456 000"])
    expect(await read(`externalId;key;expiresAt\nc1;${KEY};${time}`)).toMatchObject([
      { expiresAt: new Date("2030-01-01") },
    ]);
  const times = { "1893456000.000000": 0, "1893456000.5": 500, "1893456000.123456": 123, "1893456000123.0": 123 };
  for (const [time, milliseconds] of Object.entries(times))
    for (const file of [
      `externalId,key,expiresAt\nc1,${KEY},${time}`,
      `{"externalId": "c1", "key": "${KEY}", "expiresAt": ${time}}`,
    ])
      expect(await read(file), file).toMatchObject([{ expiresAt: new Date(1_893_456_000_000 + milliseconds) }]);
});

test("a damaged file is read or refused in our own words, which never hold the key", async () => {
  const damage = fc.oneof(
    fc.constantFrom('"', "\n", ";", "{", "]", "\0", '"toString":1,', '"quota":{"toString":1},'),
    fc.string({ maxLength: 3 }),
  );
  const property = fc.asyncProperty(
    fc.constantFrom(...FILES),
    fc.nat(130),
    fc.nat(4),
    damage,
    async (file, at, removed, inserted) => {
      const message = await read(file.slice(0, at) + inserted + file.slice(at + removed), 16).then(
        () => "",
        (error) => error.message,
      );
      expect(message).toMatch(/^$|^Nothing was imported|^No header row/);
      expect(message).not.toContain(KEY.slice(7));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1500 });
});

test("a list of keys is found in any wrapper, and nothing beside it is dropped", async () => {
  const keys = [{ externalId: "c1", key: KEY, metadata: { list: [{ key: "k", email: "e" }] } }];
  for (const file of [{ total: 1, keys }, { tags: [{ key: "a" }], data: { items: keys }, next: null }, keys[0]])
    expect(await read(JSON.stringify(file))).toMatchObject(keys);
  expect(await read('{"total": 0, "keys": []}')).toEqual([]);
  await expect(read(JSON.stringify({ keys, revokedKeys: keys }))).rejects.toThrow('"revokedKeys" is a second list');
  await expect(read(JSON.stringify({ keys, scopes: [] }))).rejects.toThrow("column scopes: it stands beside");
});

test("MongoDB's relaxed and canonical types are read as their values", async () => {
  const id = "65a1b2c3d4e5f60718293a4b";
  const common = { _id: { $oid: id }, __v: 0, externalId: { $oid: id } };
  const hash = { $binary: { base64: Buffer.alloc(32, 1).toString("base64"), subType: "00" } };
  const documents = [
    { ...common, hash, createdAt: { $date: "2001-01-01T00:00:00Z" }, quota: 5, metadata: { by: { $oid: id } } },
    { ...common, hash, createdAt: { $date: { $numberLong: "978307200000" } }, quota: { $numberInt: "5" } },
  ];
  const row = { externalId: id, hash: "01".repeat(32), createdAt: new Date("2001-01-01"), quota: { limit: 5 } };
  expect(await read(documents.map((item) => JSON.stringify(item)).join("\n"))).toMatchObject([
    { ...row, metadata: { by: id } },
    row,
  ]);
  expect(await read(`externalId,key\nObjectId(${id}),${KEY}`)).toMatchObject([{ externalId: id }]);
});

test("whichever dialect wrote a name, it is read as it was or the import stops", async () => {
  const double = (text) => text.replaceAll("\\", "\\\\");
  const writers = [
    ["csv", (rows) => stringify(rows)],
    ["csv", (rows) => stringify(rows, { quoted: true, delimiter: "\t" })],
    ["text", (rows) => rows.map((row) => row.map(double).join("\t")).join("\n")],
    [
      "mysql-csv",
      (rows) => rows.map((row) => row.map((cell) => `"${double(cell).replaceAll('"', '\\"')}"`)).join("\n"),
    ],
  ];
  const names = fc.string({ unit: fc.constantFrom("a", "n", "\\", '"', ","), maxLength: 5 }).map((text) => `a${text}`);
  const property = fc.asyncProperty(fc.constantFrom(...writers), names, async ([dialect, write], name) => {
    const file = write([
      ["externalId", "name", "key"],
      ["c1", name, KEY],
    ]);
    expect(await read(file, 7, { dialect })).toMatchObject([{ name }]);
    const outcome = await read(file, 7).catch((error) => error.message);
    if (typeof outcome === "string") expect(outcome).toContain(`--dialect ${dialect}`);
    else expect(outcome).toMatchObject([{ name }]);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

test("what a file cannot tell is asked, and only for a column that is imported", async () => {
  const cases = [
    [`externalId\tkey\tname\nc1\t${KEY}\t"Prod"`, "raw", '"Prod"'],
    [`externalId\tkey\tname\nc1\t${KEY}\tC:\\temp`, "raw", "C:\\temp"],
    [JSON.stringify({ externalId: "c1", key: KEY, name: "a\\\\b" }), "text", "a\\b"],
  ];
  for (const [file, dialect, name] of cases) {
    await expect(read(file)).rejects.toThrow(new RegExp(`column name: .*--dialect ${dialect}`));
    expect(await read(file, 1000, { dialect })).toMatchObject([{ name }]);
    expect(await read(file, 1000, { ignoreColumns: "name" })).toHaveLength(1);
  }
});

test("a header is never imported as a key, nor a dump or a broken table as rows", async () => {
  const columns = { columns: "externalId,key" };
  await expect(read(`customer,token_value\nc1,${KEY}`, 1000, columns)).rejects.toThrow("looks like a header");
  await expect(read(`externalId,key\nc1,${KEY}`, 1000, columns)).rejects.toThrow("Leave out --columns");
  await expect(read(`COPY k (id, email, key, name) FROM stdin;\n1\ta\t${KEY}\tb`)).rejects.toThrow("SQL dump");
  await expect(read(`externalId | name | key\n--+--+--\nc1 | a +| ${KEY}\n   | b |`)).rejects.toThrow("spans lines");
});

test("a record is never skipped as a title", async () => {
  await expect(read(`c1,${KEY}\nexternalId,key\nc2,${KEY}2`)).rejects.toThrow("row 1: it looks like a key's row");
  const line = JSON.stringify({ externalId: "c1", key: KEY });
  await expect(read(`${line.slice(20)}\n${line}`)).rejects.toThrow("row 1: the JSON is malformed");
});

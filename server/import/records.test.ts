import fc from "fast-check";
import { expect, test } from "vitest";
import { collectProblems } from "./problems";
import { readRecords } from "./records";
import { rowParser } from "./row";

const KEY = "legacy_0123456789abcdef0123456789";

async function read(text, chunkSize) {
  const problems = collectProblems();
  const chunks = (async function* () {
    for (let start = 0; start < text.length; start += chunkSize) yield text.slice(start, start + chunkSize);
  })();
  const rows = (await Array.fromAsync(readRecords(text, chunks, problems))).map(rowParser({}, problems));
  problems.throwIfAny();
  return rows;
}

const FILES = [
  `Keys\nexternalId;name;key;expiresAt\r\nc1;"a;b";${KEY};1893456000\n`,
  JSON.stringify([{ externalId: "c1", name: "a;b", key: KEY, expiresAt: "2030-01-01T01:00:00+01:00" }]),
];

test("a file reads the same however it is cut into chunks", async () => {
  for (const file of FILES) {
    for (const size of [1, 2, 7, 1000])
      expect(await read(file, size)).toMatchObject([
        { externalId: "c1", name: "a;b", key: KEY, expiresAt: new Date("2030-01-01") },
      ]);
  }
});

test("a count may end in .0, and one whose separators are ambiguous is refused", async () => {
  const withQuota = (quota) => read(`externalId;key;quota\nc1;${KEY};${quota}\n`, 1000);
  for (const quota of ["12000", "12000.0", "12000.00"])
    expect(await withQuota(quota)).toMatchObject([{ quota: { limit: 12_000 } }]);
  for (const quota of ["12.000", "12,000", "1.2E+04", "12.5"])
    await expect(withQuota(quota)).rejects.toThrow("row 2, column quota: must be a whole number in plain digits");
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

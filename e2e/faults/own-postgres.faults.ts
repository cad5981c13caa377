import { chmodSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { signUp, status } from "../support/api";
import { expect, test } from "../support/fixtures";
import { keyward, scratch } from "../support/programs";
import { postgresPid, sparePort, startStack } from "../support/stack";

const OWN = process.env.KEYWARD_POSTGRES_BIN;

const programOf = (stack) => readFileSync(`/proc/${postgresPid(stack.dataDir)}/cmdline`, "utf8").split("\0")[0];

test("one data folder opens under the machine's own Postgres and under the one from npm", async () => {
  test.skip(!OWN || process.platform !== "linux", "needs Linux, and KEYWARD_POSTGRES_BIN");
  for (const builds of [
    [OWN, ""],
    ["", OWN],
  ]) {
    const KEYWARD_DATA_DIR = join(scratch(), "data");
    let user;
    for (const KEYWARD_POSTGRES_BIN of builds) {
      await using stack = await startStack({ KEYWARD_DATA_DIR, KEYWARD_POSTGRES_BIN });
      expect(programOf(stack) === join(OWN, "postgres")).toBe(KEYWARD_POSTGRES_BIN === OWN);
      user ??= await signUp(stack.url);
      expect(await status("POST /api/keys", { as: user.key, on: stack.url })).toBe(201);
    }
  }
});

test("a folder without a Postgres 17 that can be run is refused in one line, which says why", async () => {
  const [PORT, prefix] = [await sparePort(), scratch()];
  const bin = join(prefix, "bin");
  async function expectRefusal(KEYWARD_POSTGRES_BIN, cause) {
    expect(await keyward(["serve"], { PORT, KEYWARD_POSTGRES_BIN }).exited).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(`\nkeyward: KEYWARD_POSTGRES_BIN .*${cause}.*\n$`),
    });
  }
  const write = (program, version) =>
    writeFileSync(join(bin, program), `#!/bin/sh\necho '${program} (PostgreSQL) ${version}'`, { mode: 0o755 });
  chmodSync(prefix, 0o755);
  await expectRefusal(bin, "postgres does not exist");
  mkdirSync(bin);
  write("postgres", "17.1");
  await expectRefusal(prefix, `Did you mean ${bin}`);
  await expectRefusal(bin, "initdb does not exist");
  write("initdb", "18.1");
  await expectRefusal(bin, "initdb is version 18");
  chmodSync(join(bin, "postgres"), 0o644);
  await expectRefusal(bin, process.getuid() === 0 ? "may not be run by the user (postgres|nobody)" : "may not be run");
});

import { chmodSync, readFileSync, writeFileSync } from "node:fs";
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

test("a folder with no Postgres, or with another version, is refused in one line", async () => {
  const [PORT, KEYWARD_POSTGRES_BIN] = [await sparePort(), scratch()];
  const serve = () => keyward(["serve"], { PORT, KEYWARD_POSTGRES_BIN }).exited;
  const refusal = (cause) => ({
    code: 1,
    stderr: expect.stringMatching(`\nkeyward: KEYWARD_POSTGRES_BIN .*${cause}.*\n$`),
  });
  chmodSync(KEYWARD_POSTGRES_BIN, 0o755);
  expect(await serve()).toMatchObject(refusal("cannot be run"));
  writeFileSync(join(KEYWARD_POSTGRES_BIN, "postgres"), "#!/bin/sh\necho 'postgres (PostgreSQL) 18.1'", {
    mode: 0o755,
  });
  expect(await serve()).toMatchObject(refusal("is version 18"));
});

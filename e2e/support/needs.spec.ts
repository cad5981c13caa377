import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "@playwright/test";
import { needsCommit, needsProgram } from "./needs";
import { ROOT } from "./programs";

test("under .ci/run a missing program or commit fails its test", () => {
  expect(readFileSync(join(ROOT, ".ci/run"), "utf8")).toMatch(/^export KEYWARD_TEST_NO_SKIPS=1$/m);
  const before = process.env.KEYWARD_TEST_NO_SKIPS ?? "";
  process.env.KEYWARD_TEST_NO_SKIPS = "1";
  try {
    expect(() => needsProgram("no-such-program")).toThrow("This test needs no-such-program");
    expect(() => needsCommit("0000000")).toThrow("This test needs commit 0000000");
  } finally {
    process.env.KEYWARD_TEST_NO_SKIPS = before;
  }
});

test("no test is skipped in any other way", () => {
  const files = globSync(["e2e/**/*.ts", "{lib,server,client/src,components}/**/*.test.ts"], {
    cwd: ROOT,
    exclude: ["**/node_modules"],
  });
  const skipping = files.filter((file) =>
    /\.(skip|skipIf|runIf|fixme|todo)\(/.test(readFileSync(join(ROOT, file), "utf8")),
  );
  expect(skipping).toEqual([join("e2e", "support", "needs.ts")]);
});

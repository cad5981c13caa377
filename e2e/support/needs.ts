// What a test needs of the machine. A test that lacks it is skipped, except under `.ci/run`, where it fails.
import { spawnSync } from "node:child_process";
import { test } from "@playwright/test";
import { findProgram, ROOT } from "./programs";

/** Ends the running test unless `isPresent`. Call it in a test, a hook or a fixture. */
export function needs(what, isPresent) {
  if (isPresent) return;
  if (process.env.KEYWARD_TEST_NO_SKIPS) throw new Error(`This test needs ${what}, and no test may be skipped here.`);
  test.skip(true, `needs ${what}`);
}

/** Returns the program's path. */
export function needsProgram(name) {
  const path = findProgram(name);
  needs(name, path);
  return path;
}

/** Returns the folder of a whole Postgres 17. The one from npm has no `pg_dump` or `pg_basebackup`. */
export function needsInstalledPostgres() {
  const folder = process.env.KEYWARD_POSTGRES_BIN;
  needs("Postgres 17's programs in KEYWARD_POSTGRES_BIN", folder);
  return folder;
}

/** A shallow clone lacks old commits, and a source archive lacks all. */
export function needsCommit(commit) {
  const { status } = spawnSync("git", ["cat-file", "-e", commit], { cwd: ROOT });
  needs(`commit ${commit} in git's history`, status === 0);
}

import { execFileSync } from "node:child_process";
import { expect, test } from "@playwright/test";
import { RELEASES } from "../../scripts/release.mjs";
import { needsCommit } from "../support/needs";
import { ROOT } from "../support/programs";
import { findNarrowings } from "./narrowings";
import { readRecords, version } from "./records";
import { readSurface } from "./surface";

test("nothing that a release offered has been removed or narrowed", async () => {
  const current = await readSurface();
  for (const [release, surface] of Object.entries(readRecords("surfaces")))
    expect(findNarrowings(surface, current), release).toEqual([]);
});

test("every release has both of its records", () => {
  const recorded = Object.keys(readRecords("releases"));
  expect(Object.keys(readRecords("surfaces"))).toEqual(recorded);
  expect(recorded).toEqual(expect.arrayContaining(RELEASES.map((release) => release.version)));
  // A commit cannot name itself, so a release joins the list when the next one begins.
  const unlisted = recorded.filter((name) => !RELEASES.some((release) => release.version === name));
  expect(unlisted).toEqual(version.endsWith("-dev") ? [] : [version]);
});

test("no released migration has been edited", () => {
  for (const { version, commit } of RELEASES) {
    needsCommit(commit);
    const files = readRecords("releases")[version].migrations.map((name) => `drizzle/${name}.sql`);
    const git = (...args) => execFileSync("git", args, { cwd: ROOT, encoding: "utf8" });
    expect(git("ls-tree", "--name-only", commit, "drizzle/").match(/.*\.sql/g), version).toEqual(files);
    expect(git("diff", "--name-only", commit, "--", ...files), version).toBe("");
  }
});

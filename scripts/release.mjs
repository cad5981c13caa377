import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run } from "./steps.mjs";

/** @typedef {{ version: string, commit: string }} Release */

/**
 * The benchmark compares with this one, and the long fault test upgrades from it.
 * @type {Release}
 */
export const LATEST_RELEASE = { version: "0.2.0", commit: "6159629" };

/**
 * Oldest first. The upgrade tests hold today's code to each.
 * @type {Release[]}
 */
export const RELEASES = [{ version: "0.1.0", commit: "7c4987d" }, LATEST_RELEASE];

/**
 * Clones a commit of this repository into a new folder.
 * @param {string} commit
 * @param {string} folder
 * @returns {void}
 */
export function cloneAt(commit, folder) {
  rmSync(folder, { recursive: true, force: true });
  run("git", ["clone", "--no-checkout", ROOT, folder], { quiet: true });
  run("git", ["checkout", "--detach", commit], { cwd: folder, quiet: true });
}

/**
 * The folder of the latest release, built. The first call takes about two minutes to make it.
 * @returns {string}
 */
export function builtRelease() {
  const folder = join(ROOT, ".releases", LATEST_RELEASE.commit);
  if (existsSync(join(folder, ".next/.built"))) return folder;
  console.error(`• Building release ${LATEST_RELEASE.version}`);
  cloneAt(LATEST_RELEASE.commit, folder);
  run("node", ["scripts/run.mjs", "build"], { cwd: folder, quiet: true });
  return folder;
}

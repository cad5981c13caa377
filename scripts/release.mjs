import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { ROOT, run } from "./steps.mjs";

/** The commit of release 0.1.0, which upgrade tests and the benchmark run beside this one. */
export const RELEASE_COMMIT = "7c4987d";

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
 * The folder of a built release 0.1.0. The first call takes about two minutes to make it.
 * @returns {string}
 */
export function builtRelease() {
  const folder = join(ROOT, ".releases", RELEASE_COMMIT);
  if (existsSync(join(folder, ".next/.built"))) return folder;
  console.error("• Building release 0.1.0");
  cloneAt(RELEASE_COMMIT, folder);
  run("node", ["scripts/run.mjs", "build"], { cwd: folder, quiet: true });
  return folder;
}

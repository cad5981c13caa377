// This file runs before anything is installed, on Node 20 too.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { markDone, ROOT, run, whenChanged } from "./steps.mjs";

const SERVING = { label: "Installing dependencies", stamp: "node_modules/.installed", inputs: ["package-lock.json"] };
const TOOLS = { ...SERVING, label: "Installing dependencies and tools", stamp: "node_modules/.tools-installed" };
const BENCH = {
  label: "Installing what Keyward is compared with",
  stamp: "bench/node_modules/.installed",
  inputs: ["bench/package-lock.json"],
};

/**
 * @param {string} folder relative to the root
 * @param {string[]} words
 * @returns {void}
 */
function npm(folder, ...words) {
  // The machine's own Node may be older than packages ask for; they run on the one in node_modules.
  run("npm", [...words, "--include=dev", "--no-audit", "--no-fund", "--loglevel=error"], {
    cwd: join(ROOT, folder),
    env: { KEYWARD_INSTALLING: "1" },
    quiet: true,
  });
}

/**
 * Removes the packages' source maps and Node's C headers: over 200 MB that no build or request reads.
 * @returns {void}
 */
function trim() {
  const modules = join(ROOT, "node_modules");
  const headers = `node/node_modules/node-${process.platform}-${process.arch}/include`;
  rmSync(join(modules, headers), { recursive: true, force: true });
  for (const path of readdirSync(modules, { recursive: true, encoding: "utf8" }))
    if (/\.[cm]?[jt]s\.map$/.test(path)) rmSync(join(modules, path), { force: true });
}

/**
 * Installs what building and serving need: the root's packages, without the `e2e` workspace's.
 * @returns {Promise<void>}
 */
export function installForServing() {
  return whenChanged(SERVING, () => {
    // Without the second flag, Playwright and Vite would come as optional peers of Next and Lite.
    npm(".", "ci", "--workspaces=false", "--legacy-peer-deps");
    trim();
  });
}

/**
 * Installs the linter and the tests' packages as well. The import tests use the benchmark's better-auth.
 * @returns {Promise<void>}
 */
export async function installForChecking() {
  // Not `ci`, which would first take the packages from under a running server.
  await whenChanged(TOOLS, () => npm(".", "install", "--no-save"));
  markDone(SERVING);
  await whenChanged(BENCH, () => npm("bench", "ci"));
}

/**
 * Notes an install that someone ran themselves, so that it is not repeated.
 * @returns {void}
 */
export function noteOwnInstall() {
  markDone(SERVING);
  if (existsSync(join(ROOT, "node_modules/keyward-tests"))) markDone(TOOLS);
}

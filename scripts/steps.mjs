// This file runs before anything is installed, on Node 20 too.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/**
 * This process's environment, with the packages' programs first on PATH.
 * @returns {NodeJS.ProcessEnv}
 */
export function toolEnvironment() {
  const PATH = [join(ROOT, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  return { ...process.env, PATH, NEXT_TELEMETRY_DISABLED: "1" };
}

/**
 * Runs a program to its end, and exits if it fails. With `quiet`, its output is shown only if it fails.
 * @param {string} program
 * @param {string[]} args
 * @param {{ cwd?: string, env?: Record<string, string>, quiet?: boolean }} [options]
 * @returns {void}
 */
export function run(program, args, { cwd = ROOT, env = {}, quiet = false } = {}) {
  const { status, error, stdout, stderr } = spawnSync(program, args, {
    cwd,
    env: { ...toolEnvironment(), ...env },
    stdio: quiet ? ["ignore", "pipe", "pipe"] : ["ignore", 1, 2],
    encoding: "utf8",
    maxBuffer: Infinity,
    shell: process.platform === "win32",
  });
  if (error) console.error(`Could not run ${program}: ${error.message}`);
  if (status === 0) return;
  if (quiet && !error) console.error(stdout + stderr);
  process.exit(status ?? 1);
}

/**
 * @param {string} path relative to the root
 * @returns {string[]} the source files at or under it
 */
function filesOf(path) {
  if (!existsSync(join(ROOT, path)) || path.endsWith(".test.ts")) return [];
  if (!statSync(join(ROOT, path)).isDirectory()) return [path];
  return readdirSync(join(ROOT, path))
    .sort()
    .flatMap((name) => filesOf(join(path, name)));
}

/**
 * A step of installing or building. Its `stamp` file holds a digest of the `inputs` that it was last done for.
 * @typedef {{ label: string, stamp: string, inputs: string[] }} Step
 */

/**
 * @param {Step} step
 * @returns {string}
 */
function digestOf({ inputs }) {
  const hash = createHash("sha256");
  for (const file of inputs.flatMap(filesOf)) hash.update(`${file}\0`).update(readFileSync(join(ROOT, file)));
  return hash.digest("hex");
}

/**
 * @param {Step} step
 * @param {string} [digest]
 * @returns {void}
 */
export function markDone(step, digest = digestOf(step)) {
  mkdirSync(dirname(join(ROOT, step.stamp)), { recursive: true });
  writeFileSync(join(ROOT, step.stamp), digest);
}

/**
 * Does `work` unless it has been done for exactly these inputs.
 * @param {Step} step
 * @param {(digest: string) => unknown} work
 * @returns {Promise<void>}
 */
export async function whenChanged(step, work) {
  const path = join(ROOT, step.stamp);
  const digest = digestOf(step);
  if (existsSync(path) && readFileSync(path, "utf8") === digest) return;
  console.error(`• ${step.label}`);
  rmSync(path, { force: true });
  await work(digest);
  markDone(step, digest);
}

// This file runs before anything is installed, on Node 20 too.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/**
 * Runs a program to its end, and exits if it fails. Its output goes to standard error unless `stdout` says otherwise.
 * @param {string} program
 * @param {string[]} args
 * @param {{ cwd?: string, env?: Record<string, string>, stdout?: 1 | 2 }} [options]
 * @returns {void}
 */
export function run(program, args, { cwd = ROOT, env = {}, stdout = 2 } = {}) {
  const PATH = [join(ROOT, "node_modules", ".bin"), process.env.PATH].join(delimiter);
  const { status, error } = spawnSync(program, args, {
    cwd,
    env: { ...process.env, PATH, NEXT_TELEMETRY_DISABLED: "1", ...env },
    stdio: ["ignore", stdout, 2],
    shell: process.platform === "win32",
  });
  if (error) console.error(`Could not run ${program}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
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
 * Does `work` unless it has been done for these very inputs.
 * @param {{ label: string, stamp: string, inputs: string[], salt?: string }} step
 * @param {() => unknown} work
 * @returns {Promise<void>}
 */
export async function whenChanged({ label, stamp, inputs, salt = "" }, work) {
  const hash = createHash("sha256").update(salt);
  for (const file of inputs.flatMap(filesOf)) hash.update(`${file}\0`).update(readFileSync(join(ROOT, file)));
  const [path, digest] = [join(ROOT, stamp), hash.digest("hex")];
  if (existsSync(path) && readFileSync(path, "utf8") === digest) return;
  console.error(`• ${label}`);
  rmSync(path, { force: true });
  await work();
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, digest);
}

/**
 * Installs a folder's locked dependencies, unless that has been done.
 * @param {string} folder relative to the root
 * @param {() => void} [how]
 * @returns {Promise<void>}
 */
export function install(folder, how) {
  const step = {
    label: "Installing dependencies",
    stamp: join(folder, "node_modules", ".installed"),
    inputs: [join(folder, "package-lock.json")],
  };
  // The machine's own Node may be older than packages ask for; they run on the one in node_modules.
  const flags = ["--include=dev", "--no-audit", "--no-fund", "--loglevel=error"];
  return whenChanged(
    step,
    how ?? (() => run("npm", ["ci", ...flags], { cwd: join(ROOT, folder), env: { KEYWARD_INSTALLING: "1" } })),
  );
}

// Every npm script comes through here, so that each installs and builds what it needs. It must run on Node 20.
// `npm start` uses `exec`, where the shell has it, so that no shell stands between npm's signals and the server.
import { join } from "node:path";
import { ensureRuntime, stopWithParent } from "../bin/runtime.mjs";
import { installForChecking, installForServing, noteOwnInstall } from "./install.mjs";
import { ROOT, run } from "./steps.mjs";

const [task = "", ...args] = process.argv.slice(2);

// npm runs `prepare` at the end of every install: ours, which builds by itself, or one that need not be repeated.
if (task === "prepare" && process.env.KEYWARD_INSTALLING) process.exit();
if (task === "prepare") noteOwnInstall();
await (["prepare", "build", "keyward", "sf"].includes(task) ? installForServing() : installForChecking());
await ensureRuntime();
const { buildApp, buildClient, buildCommand } = await import("./build.mjs");
const { runSideBySide } = await import("./side-by-side.mjs");

/** @returns {Promise<void>} */
async function buildAll() {
  await buildCommand();
  await buildClient();
  await buildApp();
}

/**
 * Runs a built command in this process, so that signals reach it directly.
 * @param {string} file
 * @param {string[]} words
 * @returns {Promise<void>}
 */
async function become(file, words) {
  stopWithParent();
  process.argv.splice(2, Infinity, ...words);
  await import(new URL(`../${file}`, import.meta.url).href);
}

const LINTERS = [
  ["tsc"],
  ["tsc", "-p", "bench"],
  ["knip"],
  ["biome", "check", "--error-on-warnings"],
  ["node", "scripts/layers.mjs"],
];

/** @type {Record<string, () => unknown>} */
const TASKS = {
  build: buildAll,
  prepare: buildAll,
  lint: () => runSideBySide(LINTERS),
  check: () => runSideBySide([["vitest", "run", "--project=unit"], ...LINTERS]),
  vitest: () => run("vitest", ["run", ...args]),
  format: () => run("biome", ["check", "--write"]),
  generate: () => run("vitest", ["run", "e2e/sdk/generated", "--update"]),
  "generate:migration": () => run("node", ["--import", "tsx", "scripts/sql/main.ts", ...args]),
  async keyward() {
    await buildCommand();
    if (args[0] === "serve" && !args.includes("--dev")) await buildApp();
    await become("dist/keyward.js", args);
  },
  async sf() {
    await buildClient();
    await become("client/dist/sf.js", args);
  },
  async test() {
    await buildAll();
    await runSideBySide([["vitest", "run"], ...LINTERS]);
    run("playwright", ["test", "--project=e2e", "--project=e2e-serial", ...args]);
  },
  async playwright() {
    await buildAll();
    run("playwright", ["test", ...args]);
  },
  async bench() {
    await buildAll();
    run("node", ["run.ts", ...args], { cwd: join(ROOT, "bench") });
  },
};

const chosen = TASKS[task];
if (!chosen) throw new Error(`scripts/run.mjs has no task named "${task}"`);
await chosen();

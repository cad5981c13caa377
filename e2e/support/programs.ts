import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "@playwright/test";

export const ROOT = join(import.meta.dirname, "../..");

export function findPrograms(name) {
  return [...process.env.PATH.split(delimiter), "/usr/sbin"].map((folder) => join(folder, name)).filter(existsSync);
}

export const findProgram = (name) => findPrograms(name)[0];

/** Inside the run's own folder, which is removed at the end. */
export function scratch() {
  return mkdtempSync(join(process.env.KEYWARD_TEST_FOLDER ?? tmpdir(), "t-"));
}

/** Starts a program with only the environment given, in a folder of its own, so that no `.env` reaches it. */
export function start(program, args, { env = {}, cwd = scratch(), input, ...options } = {}) {
  const { PATH, NODE_COMPILE_CACHE, RUN_SPEC, KEYWARD_POSTGRES_BIN } = process.env;
  const child = spawn(program, args, {
    cwd,
    env: { PATH, NODE_COMPILE_CACHE, RUN_SPEC, KEYWARD_POSTGRES_BIN, HOME: cwd, ...env },
    ...options,
  });
  const run = { child, stdout: "", stderr: "", output: () => run.stdout + run.stderr, exited: null };
  child.stdout.setEncoding("utf8").on("data", (text) => (run.stdout += text));
  child.stderr.setEncoding("utf8").on("data", (text) => (run.stderr += text));
  if (input !== undefined) child.stdin.end(input);
  run.exited = once(child, "close").then(([code]) => ({ code, stdout: run.stdout, stderr: run.stderr }));
  run.stop = (signal = "SIGTERM") => {
    child.kill(signal);
    return run.exited;
  };
  run[Symbol.asyncDispose] = () => run.stop();
  return run;
}

export async function outputOf(run) {
  const { code, stdout, stderr } = await run.exited;
  if (code !== 0) throw new Error(stderr);
  return stdout;
}

/** Waits for a condition, and fails at once if the program ends first. */
export async function waitFor(run, condition, timeoutMs = 60_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await sleep(25)) {
    const found = await condition();
    if (found) return found;
    if (run.child.exitCode !== null) break;
  }
  run.child.kill();
  throw new Error(`the program ended or took too long:\n${run.output()}`);
}

/**
 * V8's defaults suit a process that runs for days. Most that the tests start end within seconds, and would spend a
 * third of their time on optimizing and on collecting garbage. The first flag is the one that `keyward` would start
 * itself again to get.
 */
const SHORT_LIFE_FLAGS = [
  "--max-semi-space-size=16",
  "--min-semi-space-size=16",
  "--initial-old-space-size=200",
  "--single-threaded-gc",
  "--no-maglev",
  "--no-opt",
];

/** The shared stack, which starts before any worker, and the fault tests run Node just as users do. */
function isInEndToEndTest() {
  return process.env.TEST_WORKER_INDEX !== undefined && test.info().project.name.startsWith("e2e");
}

/** Starts Node on a script. */
export function startNode(args, options) {
  return start(process.execPath, isInEndToEndTest() ? [...SHORT_LIFE_FLAGS, ...args] : args, options);
}

export function keyward(args, env, input) {
  return startNode([join(ROOT, "bin/keyward.mjs"), ...args], { env, input });
}

export function sf(args, env, input) {
  return startNode([join(ROOT, "client/dist/sf.js"), ...args], { env, input });
}

/** Matches a run of `keyward` that failed with one line. */
export const oneLine = (pattern) => ({
  code: 1,
  stderr: expect.stringMatching(new RegExp(`^keyward: [^\\n]*${pattern}[^\\n]*\\n$`)),
});

import { spawn } from "node:child_process";
import { once } from "node:events";
import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { ROOT, toolEnvironment } from "./steps.mjs";

/**
 * Runs a command, and prints its output in one piece when it ends.
 * @param {string[]} command the program and its arguments
 * @returns {Promise<boolean>} whether it succeeded
 */
async function runAndReport([program = "", ...args]) {
  const child = spawn(program, args, {
    cwd: ROOT,
    env: toolEnvironment(),
    stdio: ["ignore", "pipe", "pipe"],
    shell: process.platform === "win32",
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", (text) => (output += text));
  const [status] = await once(child, "close");
  process.stdout.write(`${status === 0 ? "✓" : "✗"} ${[program, ...args].join(" ")}\n${output}`);
  return status === 0;
}

/**
 * Runs all the commands, one on each core, so the slowest should come first. Exits afterwards if any failed.
 * @param {string[][]} commands
 * @returns {Promise<void>}
 */
export async function runSideBySide(commands) {
  const results = await pLimit(availableParallelism()).map(commands, runAndReport);
  if (results.every(Boolean)) return;
  // Output to a pipe is written first.
  await new Promise((resolve) => process.stdout.write("", resolve));
  process.exit(1);
}

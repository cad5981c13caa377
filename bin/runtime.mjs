// This file must run on Node 20.
import { executionAsyncResource } from "node:async_hooks";
import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";

const RELAUNCHED = "KEYWARD_RELAUNCHED";

// Under load V8 would grow its young generation by another 100 MB, for no gain in speed.
const HEAP_FLAG = "--max-semi-space-size=16";

// If a full collection finds no `nextTick` record alive, V8 drops their hidden class, and every later tick is six
// times slower. A request takes several ticks, so one record is kept for good.
process.nextTick(() => Reflect.set(globalThis, Symbol.for("keyward.tick"), executionAsyncResource()));

/**
 * Stops this process once its parent is gone, which is how a `kill -9` of npm or of a launcher reaches it.
 * @returns {void}
 */
export function stopWithParent() {
  const parent = process.ppid;
  setInterval(() => {
    if (process.ppid !== parent) process.kill(process.pid, "SIGTERM");
  }, 200).unref();
}

/**
 * Returns once this is Node 24 or later, with our heap flag. To get there it runs the same command again: in place
 * on a new enough Node, and on an older one with the `node` package's binary, passing signals on.
 * @returns {Promise<void>}
 */
export async function ensureRuntime() {
  const args = [...process.execArgv, HEAP_FLAG, ...process.argv.slice(1)];
  if (Number.parseInt(process.versions.node, 10) >= 24) {
    if (!process.execArgv.includes(HEAP_FLAG) && process.platform !== "win32")
      process.execve?.(process.execPath, [process.execPath, ...args]);
    if (process.env[RELAUNCHED]) stopWithParent();
    delete process.env[RELAUNCHED];
    return;
  }
  const folder = join(dirname(createRequire(import.meta.url).resolve("node/package.json")), "bin");
  const node = join(folder, process.platform === "win32" ? "node.exe" : "node");
  if (!existsSync(node) || process.env[RELAUNCHED]) {
    console.error(
      "keyward: Node 24 is needed, and the `node` package that supplies it is not set up. Run `npm rebuild node`, or install Node 24.",
    );
    process.exit(1);
  }
  const env = { ...process.env, [RELAUNCHED]: "1", PATH: `${folder}${delimiter}${process.env.PATH}` };
  const child = spawn(node, args, { stdio: "inherit", env });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"]))
    process.on(signal, () => child.kill(signal));
  process.exit(await new Promise((resolve) => child.once("exit", (code) => resolve(code ?? 1))));
}

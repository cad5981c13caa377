// This file must run on Node 20.
import { executionAsyncResource } from "node:async_hooks";
import { spawn, spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, isAbsolute, join } from "node:path";

const RELAUNCHED = "KEYWARD_RELAUNCHED";
const NODE = process.platform === "win32" ? "node.exe" : "node";

// Under load V8 would grow its young generation by another 100 MB, for no gain in speed.
const HEAP_FLAG = "--max-semi-space-size=16";

// If a full garbage collection finds no `nextTick` record alive, V8 drops their hidden class, and every later tick is
// six times slower. A request takes several ticks, so one record is kept alive for as long as the process runs.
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
 * Whether a program is the Node that npm installed with Keyward, which the machine's updates never reach.
 * @param {string} program
 * @returns {boolean}
 */
export function isPackagedNode(program) {
  return /[\\/]node_modules[\\/]node(-[\w-]+)?[\\/]/.test(realpathSync(program));
}

/**
 * @param {string} version such as 24.1.0 or v24.1.0
 * @returns {boolean}
 */
function isNewEnough(version) {
  return Number.parseInt(version.replace(/^v/, ""), 10) >= 24;
}

/**
 * The operator's Node, if one on PATH is new enough. It need not be first there, since npm puts the package's first.
 * @returns {string | undefined}
 */
function findOwnNode() {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(isAbsolute);
  return folders
    .map((folder) => join(folder, NODE))
    .filter((program) => existsSync(program) && !isPackagedNode(program))
    .find((program) => isNewEnough(spawnSync(program, ["--version"], { encoding: "utf8" }).stdout ?? ""));
}

/**
 * The `node` package's program. It exits if the package's install script has not run, which npm 12 must be told to
 * allow.
 * @returns {string}
 */
function requirePackagedNode() {
  const program = join(dirname(createRequire(import.meta.url).resolve("node/package.json")), "bin", NODE);
  if (existsSync(program) && !process.env[RELAUNCHED]) return program;
  console.error(
    "keyward: Node 24 is needed. Install it, or set up the `node` package that supplies it: `npm pkg set allowScripts.node=true --json && npm rebuild node`",
  );
  process.exit(1);
}

/**
 * Returns once this process is Node 24 or later and has the heap flag. The operator's Node is preferred to the `node`
 * package's. To change Node or add the flag, the same command is run again: by replacing this process where that is
 * possible, and otherwise as a child process, to which signals are passed on.
 * @returns {Promise<void>}
 */
export async function ensureRuntime() {
  const args = [...process.execArgv, HEAP_FLAG, ...process.argv.slice(1)];
  const isThisNodeNewEnough = isNewEnough(process.versions.node);
  const hasHeapFlag = process.execArgv.includes(HEAP_FLAG);
  // A process with the heap flag has been started by this function, so its Node has been chosen already.
  const isRightNode = hasHeapFlag || (isThisNodeNewEnough && !isPackagedNode(process.execPath));
  const ownNode = isRightNode ? undefined : findOwnNode();
  if (isThisNodeNewEnough && !hasHeapFlag && process.platform !== "win32") {
    const program = ownNode ?? process.execPath;
    process.execve?.(program, [program, ...args]);
  }
  if (isThisNodeNewEnough && !ownNode) {
    if (process.env[RELAUNCHED]) stopWithParent();
    delete process.env[RELAUNCHED];
    return;
  }
  const node = ownNode ?? requirePackagedNode();
  const env = { ...process.env, [RELAUNCHED]: "1", PATH: `${dirname(node)}${delimiter}${process.env.PATH}` };
  const child = spawn(node, args, { stdio: "inherit", env });
  for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"]))
    process.on(signal, () => child.kill(signal));
  process.exit(await new Promise((resolve) => child.once("exit", (code) => resolve(code ?? 1))));
}

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const ROOT = join(import.meta.dirname, "..");
export const MCP_RESOURCE = "https://mcp.example.com/mcp";

export type Environment = Record<string, string>;
export type Server = AsyncDisposable & { port: number; pid: number };
export type Stack = Server & { command: string; env: Environment; folder: string };

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** With only the settings given, and away from any `.env`. */
export function launch(args: string[], env: Environment, cwd: string = import.meta.dirname): ChildProcess {
  const all = { PATH: process.env.PATH, NODE_ENV: "production" as const, NEXT_TELEMETRY_DISABLED: "1", ...env };
  return spawn(process.execPath, args, { cwd, env: all, stdio: ["ignore", "ignore", "pipe"] });
}

export async function finished(child: ChildProcess): Promise<void> {
  const [errors, [code]] = await Promise.all([child.stderr?.toArray(), once(child, "close")]);
  if (code) throw new Error(`${child.spawnargs.slice(1).join(" ")} failed:\n${errors?.join("")}`);
}

export async function startServer(args: string[], env: Environment, readyPath: string = "/"): Promise<Server> {
  const port = await freePort();
  const child = launch(args, { ...env, PORT: String(port) });
  const ended = finished(child);
  const isUp = (): Promise<boolean> =>
    fetch(`http://127.0.0.1:${port}${readyPath}`).then(
      (response) => response.ok,
      () => false,
    );
  while (!(await Promise.race([ended, isUp()]))) await sleep(100);
  return {
    port,
    pid: child.pid ?? 0,
    async [Symbol.asyncDispose]() {
      child.kill();
      await ended.catch(() => {});
    },
  };
}

/** Builds and starts a checkout's `bench/next-app`. */
export async function startNextApp(checkout: string, env: Environment): Promise<Server> {
  const next = join(checkout, "node_modules/next/dist/bin/next");
  const app = join(checkout, "bench/next-app");
  // One of its routes is the peer's. Next builds only from packages inside the checkout, and a release has none of those.
  const packages = join(checkout, "bench/node_modules");
  if (!existsSync(packages)) cpSync(join(ROOT, "bench/node_modules"), packages, { recursive: true });
  await finished(launch([next, "build", app], {}));
  return startServer([next, "start", app, "-H", "127.0.0.1"], env, "/empty");
}

/** `keyward serve` with its default settings, on a throwaway folder. */
export async function startStack(checkout: string = ROOT): Promise<Stack> {
  const command = join(checkout, "bin/keyward.mjs");
  const folder = mkdtempSync(join(tmpdir(), "keyward-bench-"));
  const server = await startServer(
    [command, "serve"],
    { KEYWARD_DATA_DIR: folder, MCP_RESOURCES: MCP_RESOURCE },
    "/health",
  );
  return {
    ...server,
    command,
    folder,
    env: JSON.parse(readFileSync(join(folder, "running.json"), "utf8")),
    async [Symbol.asyncDispose]() {
      await server[Symbol.asyncDispose]();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

/** Resident memory in MB. Zero once the process has ended. */
export function memoryOf(pid: number): number {
  try {
    return (Number(execFileSync("ps", ["-o", "rss=", "-p", String(pid)])) * 1024) / 1e6;
  } catch {
    return 0;
  }
}

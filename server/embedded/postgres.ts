import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import { mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { progress } from "../terminal";
import { POSTGRES_FOLDER } from "./files";
import { readPidFile, stopOrphan } from "./orphan";
import { freePort } from "./ports";
import { type Runner, runnerFor } from "./postgres-runner";

const RESTART_DELAY_MS = 2000;

export type Postgres = AsyncDisposable & { url: string };

const SETTINGS = {
  listen_addresses: "127.0.0.1",
  unix_socket_directories: "",
  shared_buffers: "256MB",
  max_wal_size: "2GB",
  jit: "off",
  // Ends a statement that waits for a lock once its caller has given up. Postgres on Windows lacks this.
  client_connection_check_interval: process.platform === "win32" ? "0" : "1s",
  // By default a failed statement's row is written to the log, hashes and all.
  log_error_verbosity: "terse",
  log_checkpoints: "off",
};

/**
 * The cluster is made in another folder and then moved, so that an interrupted first start leaves nothing half made.
 */
async function createCluster(folder: string, password: string): Promise<void> {
  const draft = `${folder}.new`;
  await rm(draft, { recursive: true, force: true });
  await mkdir(draft, { mode: 0o700 });
  const { bin, dataPath, options } = await runnerFor(draft);
  const run = (program: string, args: string[], input?: string): void => {
    const result = spawnSync(join(bin, program), args, { ...options, input, encoding: "utf8" });
    if (result.status !== 0)
      throw new Error(
        `Could not create the database in ${folder}: ${result.error?.message ?? result.stderr.trim().split("\n").at(-1)}`,
      );
  };
  const locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=builtin", "--builtin-locale=C.UTF-8"];
  run("initdb", ["-D", dataPath, "--username=postgres", "--auth=reject", ...locale]);
  run(
    "postgres",
    ["--single", "-D", dataPath, "-c", "exit_on_error=on", "postgres"],
    `alter role postgres password '${password}'\n`,
  );
  await writeFile(join(draft, "pg_hba.conf"), "host all all 127.0.0.1/32 scram-sha-256\n");
  await rename(draft, folder);
}

function launch({ bin, dataPath, options }: Runner, port: number, logPath: string): ChildProcess {
  const flags = Object.entries({ ...SETTINGS, port }).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
  const output = openSync(logPath, "a", 0o600);
  // Postgres gets its own process group, so that Ctrl-C does not reach it. Keyward stops it after writing its usage.
  const child = spawn(join(bin, "postgres"), ["-D", dataPath, ...flags], {
    ...options,
    detached: true,
    stdio: ["ignore", output, output],
  });
  closeSync(output);
  return child.on("error", () => {});
}

function hasExited(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

async function launchUntilReady(runner: Runner, folder: string, port: number, logPath: string): Promise<ChildProcess> {
  // The children of a killed server take a moment to notice, and a new one will not start before they are gone.
  for (let attempt = 0; attempt < 5; attempt++) {
    const child = launch(runner, port, logPath);
    while (!hasExited(child)) {
      const { pid, ready } = await readPidFile(folder);
      if (ready && pid === child.pid) return child;
      await sleep(15);
    }
    await sleep(400);
  }
  const reason = (await readFile(logPath, "utf8")).match(/(FATAL|PANIC|error).*/g)?.at(-1) ?? "no reason given";
  throw new Error(`Postgres did not start (${reason}). Its log is ${logPath}.`);
}

/** Starts the data folder's Postgres, creating it if need be, and starts it again whenever it stops. */
export async function startPostgres(dataDir: string, password: string, preferredPort?: number): Promise<Postgres> {
  const folder = join(dataDir, POSTGRES_FOLDER);
  const logPath = join(dataDir, "postgres.log");
  if (!existsSync(folder)) await createCluster(folder, password);
  await stopOrphan(folder);
  if (existsSync(logPath)) await rename(logPath, `${logPath}.1`);
  const [runner, port] = await Promise.all([runnerFor(folder), freePort(preferredPort)]);
  let child = await launchUntilReady(runner, folder, port, logPath);
  let restart: NodeJS.Timeout | undefined;
  const supervise = (): void => {
    progress(`Postgres stopped, and will be started again. Its log is ${logPath}`);
    restart = setTimeout(() => {
      child = launch(runner, port, logPath).once("exit", supervise);
    }, RESTART_DELAY_MS);
  };
  child.once("exit", supervise);
  return {
    url: `postgres://postgres:${password}@127.0.0.1:${port}/postgres`,
    async [Symbol.asyncDispose]() {
      clearTimeout(restart);
      child.off("exit", supervise);
      if (!hasExited(child) && child.kill("SIGINT")) await once(child, "exit");
    },
  };
}

// Cleans up after an earlier Postgres, when Keyward was killed or the power was cut.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { readdir, readFile, readlink, realpath, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isAlive } from "./lock";

const PID_FILE = "postmaster.pid";

export async function readPidFile(folder: string): Promise<{ pid: number; ready: boolean }> {
  const lines = (await readFile(join(folder, PID_FILE), "utf8").catch(() => "")).split("\n");
  // Postgres writes its process id on the first line, and its status on the eighth.
  return { pid: Number(lines[0]), ready: lines[7]?.trim() === "ready" };
}

async function isPostgresOn(pid: number, folder: string): Promise<boolean> {
  if (!isAlive(pid)) return false;
  const command =
    process.platform === "linux"
      ? await readFile(`/proc/${pid}/cmdline`, "utf8").catch(() => "")
      : (spawnSync("ps", ["-o", "command=", "-p", String(pid)], { encoding: "utf8" }).stdout ?? "");
  const [cwd, realFolder] = await Promise.all([readlink(`/proc/${pid}/cwd`).catch(() => null), realpath(folder)]);
  // In a container, another user's working directory may be hidden even from root. Then the command's name must do.
  return command.includes("postgres") && (cwd === null || cwd === realFolder);
}

/** The ids of every Postgres process on the folder, for when its lock file names none. */
async function findProcessesOn(folder: string): Promise<number[]> {
  if (process.platform !== "linux") {
    const listing = spawnSync("ps", ["-ax", "-o", "pid=,command="], { encoding: "utf8" }).stdout ?? "";
    const lines = listing.split("\n").filter((line) => line.includes(`postgres -D ${folder} `));
    return lines.map((line) => Number.parseInt(line, 10));
  }
  const owner = (await stat(folder)).uid;
  const found: number[] = [];
  for (const pid of (await readdir("/proc")).map(Number).filter(Boolean)) {
    const name = await readFile(`/proc/${pid}/comm`, "utf8").catch(() => "");
    const user = (await stat(`/proc/${pid}`).catch(() => undefined))?.uid;
    if (name.trim() === "postgres" && user === owner && (await isPostgresOn(pid, folder))) found.push(pid);
  }
  return found;
}

/** Postgres will not start past a lock file that is empty or garbled, as a power cut can leave it. */
async function removeDamagedPidFile(folder: string): Promise<void> {
  const running = await findProcessesOn(folder);
  if (running.length > 0)
    throw new Error(
      `An earlier Postgres still runs on ${folder}, and its ${PID_FILE} is damaged. Stop it first: process ${running.join(", ")}.`,
    );
  await rm(join(folder, PID_FILE));
}

/** Stops the Postgres that a killed Keyward left running. Call it only with the data folder locked. */
export async function stopOrphan(folder: string): Promise<void> {
  if (!existsSync(join(folder, PID_FILE))) return;
  const { pid } = await readPidFile(folder);
  if (!pid) return removeDamagedPidFile(folder);
  if (await isPostgresOn(pid, folder)) process.kill(pid, "SIGINT");
  for (let waitedMs = 0; await isPostgresOn(pid, folder); waitedMs += 25) {
    if (waitedMs > 60_000)
      throw new Error(`An earlier Postgres (process ${pid}) still runs on ${folder} and does not stop.`);
    await sleep(25);
  }
  // If the process id now belongs to another program, the file must go, or Postgres would refuse to start. Otherwise
  // the file stays, since Postgres uses it to make sure that none of the old server's children is left.
  if (isAlive(pid)) await rm(join(folder, PID_FILE), { force: true });
}

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { link, readFile, rm, writeFile } from "node:fs/promises";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";

// The lock file holds "<port> <token> <pid>". The lock's holder listens on that loopback port, and sends the token to
// whoever connects. A process id alone would not do: after a reboot or in a container, another process may have it.
const FILE = "lock";

async function isHolderRunning(lock: string): Promise<boolean> {
  const [port, token, pid] = lock.split(" ");
  if (!Number(port)) return false;
  const socket = connect(Number(port), "127.0.0.1");
  try {
    const [answer] = await once(socket, "data", { signal: AbortSignal.timeout(1500) });
    return String(answer) === token;
  } catch (error) {
    // A holder that is suspended or busy accepts the connection and says nothing. So may another program that now has
    // the port, and the process id tells the two apart.
    const timedOut = (error as Error).name === "AbortError";
    return timedOut && isAlive(Number(pid));
  } finally {
    socket.destroy();
  }
}

export function isAlive(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

export async function isLocked(dataDir: string): Promise<boolean> {
  return isHolderRunning(await readFile(join(dataDir, FILE), "utf8").catch(() => ""));
}

/** Removes a lock whose holder is gone, unless another process has replaced it during the check. */
async function removeStaleLock(path: string): Promise<void> {
  const read = (): Promise<string | null> => readFile(path, "utf8").catch(() => null);
  const lock = await read();
  if (lock === null || (await isHolderRunning(lock))) return;
  if (lock === (await read())) await rm(path, { force: true });
}

/** Holds the data folder until disposed. A lock left by a killed process is taken over. */
export async function lockDataDir(dataDir: string): Promise<AsyncDisposable> {
  const token = randomUUID();
  const server = createServer((socket) => socket.on("error", () => {}).end(token)).unref();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const path = join(dataDir, FILE);
  const draft = join(dataDir, `${FILE}.${token}`);
  await writeFile(draft, `${(server.address() as AddressInfo).port} ${token} ${process.pid}`, { mode: 0o600 });
  await removeStaleLock(path);
  try {
    // Linking is atomic, and fails if the lock exists.
    await link(draft, path);
  } catch (error) {
    server.close();
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    throw new Error(
      `The data folder ${dataDir} is in use by another Keyward. Stop that one, or set KEYWARD_DATA_DIR to another folder.`,
    );
  } finally {
    await rm(draft);
  }
  return {
    async [Symbol.asyncDispose]() {
      await rm(path, { force: true });
      server.close();
    },
  };
}

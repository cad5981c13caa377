import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { link, readFile, rm, writeFile } from "node:fs/promises";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";

// The lock file names a loopback port on which its holder repeats a token. A process id would not do:
// after a reboot or in a container, another process may well have it.
const FILE = "lock";

async function isAnswered(lock: string): Promise<boolean> {
  const [port, token] = lock.split(" ");
  if (!Number(port)) return false;
  const socket = connect(Number(port), "127.0.0.1");
  try {
    const [answer] = await once(socket, "data", { signal: AbortSignal.timeout(1500) });
    return String(answer) === token;
  } catch (error) {
    // A holder that is stopped or busy accepts the connection and says nothing. But so may a stranger on a reused port.
    return (error as Error).name === "AbortError" && isAlive(Number(lock.split(" ")[2]));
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
  return isAnswered(await readFile(join(dataDir, FILE), "utf8").catch(() => ""));
}

/** Holds the data folder until disposed. A lock left by a killed process is taken over. */
export async function lockDataDir(dataDir: string): Promise<AsyncDisposable> {
  const token = randomUUID();
  const server = createServer((socket) => socket.on("error", () => {}).end(token)).unref();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const path = join(dataDir, FILE);
  const draft = join(dataDir, `${FILE}.${token}`);
  await writeFile(draft, `${(server.address() as AddressInfo).port} ${token} ${process.pid}`, { mode: 0o600 });
  const held = await readFile(path, "utf8").catch(() => null);
  if (held !== null && !(await isAnswered(held)) && held === (await readFile(path, "utf8").catch(() => null)))
    await rm(path, { force: true });
  try {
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

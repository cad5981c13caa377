import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { rootCause } from "@/lib/base/log";
import { parseSettings } from "@/lib/base/settings";
import { RUNNING_FILE, readSettings, SECRETS_FILE, SERVED_FILE } from "./embedded/files";
import { isLocked } from "./embedded/lock";
import { startEmbedded } from "./embedded/stack";
import { exitOnSignal, progress } from "./terminal";

/** Sets each of `values` that the environment does not have yet, and returns the names that it set. */
function setMissingVariables(values: Record<string, string>): string[] {
  const missing = Object.keys(values).filter((name) => !process.env[name]);
  for (const name of missing) process.env[name] = values[name];
  return missing;
}

/**
 * Makes a database available to a command. That is the configured project's, or else the running embedded stack's.
 * If neither exists, the embedded stack is started for the command, and stopped when the result is disposed.
 * An empty data folder is an error, unless `create` is set.
 */
export async function attach({ create = false }: { create?: boolean } = {}): Promise<AsyncDisposable | null> {
  const given = parseSettings(process.env);
  if (given.DATABASE_URL) return null;
  const dataDir = resolve(given.KEYWARD_DATA_DIR);
  // The shell that runs a command seldom has the server's settings, yet a backup or an import needs the server secret.
  const servedSettings = await readSettings(dataDir, SERVED_FILE);
  if (await isLocked(dataDir)) {
    setMissingVariables({ ...servedSettings, ...(await readSettings(dataDir, RUNNING_FILE)) });
    return null;
  }
  if (!create && !existsSync(join(dataDir, SECRETS_FILE))) {
    throw new Error(
      `There is no Keyward data in ${dataDir}. Run \`keyward serve\` first, or set KEYWARD_DATA_DIR or DATABASE_URL.`,
    );
  }
  const borrowed = setMissingVariables(servedSettings);
  if (borrowed.length > 0) progress(`Not set here, so taken from the server's last run: ${borrowed.join(", ")}`);
  const stack = await startEmbedded(parseSettings(process.env), "command");
  let stopped: PromiseLike<void> | undefined;
  const stop = (): PromiseLike<void> => (stopped ??= stack[Symbol.asyncDispose]());
  // Postgres is in its own process group, so Ctrl-C would leave it running unless it is stopped here.
  exitOnSignal(stop);
  // A crash would leave it running too. The driver causes one, by an unhandled rejection, if Postgres stops
  // during a handshake.
  process.on("unhandledRejection", (error) => {
    progress(rootCause(error).message);
    process.exitCode = 1;
  });
  return { [Symbol.asyncDispose]: stop };
}

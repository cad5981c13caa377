import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseSettings } from "@/lib/settings";
import { readRunning, SECRETS_FILE, writeRunning } from "./embedded/files";
import { isLocked } from "./embedded/lock";
import { COMMON_SETTINGS, startEmbedded } from "./embedded/stack";
import { exitOnSignal } from "./terminal";

/**
 * Gives a command its database: the configured project's, the running embedded stack's, or one that is
 * started for the command and stopped when the result is disposed. Only with `create` is a new one made.
 */
export async function attach({ create = false }: { create?: boolean } = {}): Promise<AsyncDisposable | null> {
  const given = parseSettings(process.env);
  if (given.DATABASE_URL) return null;
  const dataDir = resolve(given.KEYWARD_DATA_DIR);
  const [isRunning, last] = [await isLocked(dataDir), await readRunning(dataDir)];
  // A service's settings are seldom in the shell that runs a command, and a backup or an import needs its secret.
  for (const [name, value] of Object.entries(last))
    if (isRunning || COMMON_SETTINGS.test(name)) process.env[name] ||= value;
  if (isRunning) return null;
  if (!create && !existsSync(join(dataDir, SECRETS_FILE))) {
    throw new Error(
      `There is no Keyward data in ${dataDir}. Run \`keyward serve\` first, or set KEYWARD_DATA_DIR or DATABASE_URL.`,
    );
  }

  const stack = await startEmbedded(parseSettings(process.env));
  // Postgres is in its own process group, so Ctrl-C would leave it running.
  const parts = exitOnSignal();
  parts.use(stack);
  // What this command was given is not for the next one.
  parts.defer(() => writeRunning(dataDir, last));
  return parts;
}

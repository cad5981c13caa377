import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { parseSettings } from "@/lib/settings";
import { readRunning, SECRETS_FILE } from "./embedded/files";
import { isLocked } from "./embedded/lock";
import { startEmbedded } from "./embedded/stack";

/**
 * Gives a command its database: the configured project's, the running embedded stack's, or one that is
 * started for the command and stopped when the result is disposed. Only with `create` is a new one made.
 */
export async function attach({ create = false }: { create?: boolean } = {}): Promise<AsyncDisposable | null> {
  const given = parseSettings(process.env);
  if (given.DATABASE_URL) return null;
  const dataDir = resolve(given.KEYWARD_DATA_DIR);
  if (await isLocked(dataDir)) {
    for (const [name, value] of Object.entries(await readRunning(dataDir))) process.env[name] ||= value;
    return null;
  }
  if (!create && !existsSync(join(dataDir, SECRETS_FILE))) {
    throw new Error(
      `There is no Keyward data in ${dataDir}. Run \`keyward serve\` first, or set KEYWARD_DATA_DIR or DATABASE_URL.`,
    );
  }
  const stack = await startEmbedded(given);
  // Postgres is in its own process group, so Ctrl-C would leave it running.
  for (const signal of ["SIGINT", "SIGTERM"])
    process.on(signal, () => stack[Symbol.asyncDispose]().then(() => process.exit(130)));
  return stack;
}

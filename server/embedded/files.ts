import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";

export const SECRETS_FILE = "secrets.json";
export const POSTGRES_FOLDER = "postgres";
/** The settings that another instance or a command needs to join the stack that runs, or last ran, on the folder. */
export const RUNNING_FILE = "running.json";
/** The settings that `keyward serve` was last given, as far as they matter to other commands. */
export const SERVED_FILE = "served.json";

type SettingsFile = typeof RUNNING_FILE | typeof SERVED_FILE;

const secretsSchema = z.object({
  postgresPassword: z.string(),
  jwtSecret: z.string(),
  publishableKey: z.string(),
  hmacSecret: z.string(),
  serviceToken: z.string(),
});

export type Secrets = z.output<typeof secretsSchema>;

/** Writes a JSON file that only its owner can read, and that nobody ever sees half written. */
async function writePrivate(path: string, content: object): Promise<void> {
  await writeFile(`${path}.new`, `${JSON.stringify(content, null, 2)}\n`, { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
}

/** The folder's secrets, generated on its first use. */
export async function loadSecrets(dataDir: string): Promise<Secrets> {
  const path = join(dataDir, SECRETS_FILE);
  if (!existsSync(path) && !existsSync(join(dataDir, POSTGRES_FOLDER))) {
    const random = (): string => randomBytes(32).toString("hex");
    const publishableKey = `sb_publishable_${random().slice(0, 32)}`;
    await writePrivate(path, {
      postgresPassword: random(),
      jwtSecret: random(),
      publishableKey,
      hmacSecret: random(),
      serviceToken: random(),
    });
  }
  try {
    return secretsSchema.parse(JSON.parse(await readFile(path, "utf8")));
  } catch {
    throw new Error(
      `${path} is missing, unreadable or damaged, and the database beside it needs it. Restore it from a backup.`,
    );
  }
}

export async function readSettings(dataDir: string, file: SettingsFile): Promise<Record<string, string>> {
  return readFile(join(dataDir, file), "utf8")
    .then(JSON.parse)
    .catch(() => ({}));
}

export function writeSettings(dataDir: string, file: SettingsFile, environment: Record<string, string>): Promise<void> {
  return writePrivate(join(dataDir, file), environment);
}

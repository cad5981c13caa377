import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";

export const SECRETS_FILE = "secrets.json";
export const POSTGRES_FOLDER = "postgres";
export const RUNNING_FILE = "running.json";

const secretsSchema = z.object({
  postgresPassword: z.string(),
  jwtSecret: z.string(),
  publishableKey: z.string(),
  hmacSecret: z.string(),
  serviceToken: z.string(),
});

export type Secrets = z.output<typeof secretsSchema>;

/** Readable by the owner alone, and never half written. */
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

/** The settings of the stack that runs on this folder, or that last did. */
export async function readRunning(dataDir: string): Promise<Record<string, string>> {
  return readFile(join(dataDir, RUNNING_FILE), "utf8")
    .then(JSON.parse)
    .catch(() => ({}));
}

export function writeRunning(dataDir: string, environment: Record<string, string>): Promise<void> {
  return writePrivate(join(dataDir, RUNNING_FILE), environment);
}

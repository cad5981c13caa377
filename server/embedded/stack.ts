import { access, constants, mkdir } from "node:fs/promises";
import { resolve } from "node:path";
import type { GivenSettings } from "@/lib/base/settings";
import { senderOf } from "@/lib/mail/smtp";
import { progress } from "../terminal";
import { startAuth } from "./auth";
import { loadSecrets, RUNNING_FILE, readSettings, SERVED_FILE, writeSettings } from "./files";
import { lockDataDir } from "./lock";
import { startPostgres } from "./postgres";

/** Settings that every instance on one database must agree on, and so are passed to one that joins. */
const SHARED_SETTING =
  /^(APP_URL|API_KEY_\w+|KEYWARD_SERVICE_TOKEN|KEY_SPACES|KEY_SCOPES|MCP_RESOURCES|MAX_ACTIVE_KEYS|MAX_TEAMS|ACCOUNT_DELETION|SIGN_UP|\w+_RETENTION_DAYS|CLERK_\w+|WALLET_SIGN_IN)$/;

function portOf(url: string | undefined): number {
  return Number(URL.parse(url ?? "")?.port ?? 0);
}

/** Those of the shared settings that the environment sets, as the text that it has for them. */
function readSharedSettings(given: GivenSettings): Record<string, string> {
  const shared: Record<string, string> = {};
  for (const [name, value] of Object.entries(process.env))
    if (SHARED_SETTING.test(name) && name in given && value?.trim()) shared[name] = value;
  return shared;
}

export async function prepareDataDir(given: GivenSettings): Promise<string> {
  const dataDir = resolve(given.KEYWARD_DATA_DIR);
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    await access(dataDir, constants.W_OK | constants.X_OK);
  } catch (error) {
    throw new Error(
      `KEYWARD_DATA_DIR must be a folder that this user can write to, and ${dataDir} is not (${(error as NodeJS.ErrnoException).code}).`,
    );
  }
  return dataDir;
}

/** Starts Postgres and Auth on the data folder, and puts their settings in this process's environment. */
export async function startEmbedded(given: GivenSettings, purpose: "serve" | "command"): Promise<AsyncDisposable> {
  const dataDir = await prepareDataDir(given);
  await using parts = new AsyncDisposableStack();
  parts.use(await lockDataDir(dataDir));
  const [secrets, lastRun] = await Promise.all([loadSecrets(dataDir), readSettings(dataDir, RUNNING_FILE)]);

  progress(`Starting Postgres and Auth in ${dataDir}`);
  const postgres = parts.use(await startPostgres(dataDir, secrets.postgresPassword, portOf(lastRun.DATABASE_URL)));
  const auth = parts.use(
    await startAuth(
      { databaseUrl: postgres.url, jwtSecret: secrets.jwtSecret, ...senderOf(given) },
      portOf(lastRun.SUPABASE_URL),
    ),
  );

  const shared = readSharedSettings(given);
  const environment = {
    DATABASE_URL: postgres.url,
    SUPABASE_URL: auth.url,
    SUPABASE_PUBLISHABLE_KEY: secrets.publishableKey,
    API_KEY_HMAC_SECRET: secrets.hmacSecret,
    KEYWARD_SERVICE_TOKEN: secrets.serviceToken,
    // Embedded Auth's users belong to Keyward alone, so they may be deleted. A project's may belong to another app too.
    ACCOUNT_DELETION: "true",
    ...shared,
  };
  await writeSettings(dataDir, RUNNING_FILE, environment);
  if (purpose === "serve") {
    const proxies = given.TRUSTED_PROXIES && { TRUSTED_PROXIES: given.TRUSTED_PROXIES.join() };
    await writeSettings(dataDir, SERVED_FILE, { ...shared, ...proxies });
  }
  Object.assign(process.env, environment);
  return parts.move();
}

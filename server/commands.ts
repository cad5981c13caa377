import { resolve } from "node:path";
import { accountOfEmail } from "@/lib/accounts/account";
import { updateAccount } from "@/lib/accounts/manage";
import { outsideActor } from "@/lib/audit/actor";
import { parseSettings, settings } from "@/lib/settings";
import { attach } from "./attach";
import { RUNNING_FILE, readSettings } from "./embedded/files";
import { isLocked } from "./embedded/lock";
import { migrate } from "./migrate";
import { refuseOtherSchema } from "./schema-version";

export async function migrateCommand(): Promise<void> {
  await using _stack = await attach({ create: true });
  const applied = await migrate(settings().DATABASE_URL);
  console.log(applied.length > 0 ? `Applied ${applied.join(", ")}.` : "The database is up to date.");
}

export async function envCommand(): Promise<void> {
  const dataDir = resolve(parseSettings(process.env).KEYWARD_DATA_DIR);
  if (!(await isLocked(dataDir)))
    throw new Error(`No embedded stack is running on ${dataDir}. Start one with \`keyward serve\`.`);
  for (const [name, value] of Object.entries(await readSettings(dataDir, RUNNING_FILE)))
    console.log(`${name}=${value.replace(/\s*,\s*/g, ",").trim()}`);
}

export async function adminCommand(email: string, isAdmin: boolean): Promise<void> {
  await using _stack = await attach();
  await refuseOtherSchema();
  const account = await accountOfEmail(email);
  if (!account) throw new Error(`No account has the email ${email}. Sign up first.`);
  await updateAccount(outsideActor(account.id, "Operator's command line"), { isAdmin });
  console.log(`${account.email} is ${isAdmin ? "now" : "no longer"} an admin.`);
}

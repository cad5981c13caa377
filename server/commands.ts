import { resolve } from "node:path";
import { z } from "zod";
import { type Account, accountLabel, accountOfUser, usersOfEmail } from "@/lib/accounts/account";
import { updateAccount } from "@/lib/accounts/manage";
import { outsideActor } from "@/lib/audit/actor";
import { parseSettings } from "@/lib/base/settings";
import { attach } from "./attach";
import { RUNNING_FILE, readSettings } from "./embedded/files";
import { isLocked } from "./embedded/lock";
import { migrate } from "./migrate";
import { refuseOtherSchema } from "./schema-version";

export async function migrateCommand(): Promise<void> {
  await using _stack = await attach({ create: true });
  const applied = await migrate();
  console.log(applied.length > 0 ? `Applied ${applied.join(", ")}.` : "The database is up to date.");
}

export async function envCommand(): Promise<void> {
  const dataDir = resolve(parseSettings(process.env).KEYWARD_DATA_DIR);
  if (!(await isLocked(dataDir)))
    throw new Error(`No embedded stack is running on ${dataDir}. Start one with \`keyward serve\`.`);
  for (const [name, value] of Object.entries(await readSettings(dataDir, RUNNING_FILE)))
    console.log(`${name}=${value.replace(/\s*,\s*/g, ",").trim()}`);
}

async function findUser(emailOrId: string): Promise<Account> {
  const isId = z.guid().safeParse(emailOrId).success;
  const ids = isId ? [emailOrId] : await usersOfEmail(emailOrId);
  if (ids.length > 1)
    throw new Error(
      `Several users have the email ${emailOrId}, as SSO allows. Give the id of the one you mean: ${ids.join(" or ")}.`,
    );
  const [id] = ids;
  const account = id && (await accountOfUser(id));
  if (!account) throw new Error(`No account has the email ${emailOrId}. Sign up first.`);
  return account;
}

export async function adminCommand(emailOrId: string, isAdmin: boolean): Promise<void> {
  await using _stack = await attach();
  await refuseOtherSchema();
  const account = await findUser(emailOrId);
  await updateAccount(outsideActor(account.id, "Operator's command line"), { isAdmin });
  console.log(`${accountLabel(account)} is ${isAdmin ? "now" : "no longer"} an admin.`);
}

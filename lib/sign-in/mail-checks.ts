// Auth's API does not show a project's mail templates, nor whether it asks the old address to confirm a new email. So
// Keyward records what it sees as people use their links, for `keyward doctor` to report.

import { log } from "@/lib/base/log";
import { query } from "@/lib/db/client";
import { mailChecks } from "@/supabase/schema/mail-checks";

export type MailCheck = (typeof mailChecks.$inferSelect)["name"];

/** It never fails, since the person's link has been spent by now. */
export async function noteMailCheck(name: MailCheck, passed: boolean): Promise<void> {
  await query((db) =>
    db.insert(mailChecks).values({ name, passed }).onConflictDoUpdate({ target: mailChecks.name, set: { passed } }),
  ).catch((error) => log().warn({ error }, "could not note how the project's mail is set up"));
}

/** A check that is missing has not been seen yet. */
export async function readMailChecks(): Promise<Partial<Record<MailCheck, boolean>>> {
  const rows = await query((db) => db.select().from(mailChecks));
  return Object.fromEntries(rows.map(({ name, passed }) => [name, passed]));
}

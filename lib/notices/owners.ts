import { sql } from "drizzle-orm";
import { settings } from "@/lib/base/settings";
import type { Db } from "@/lib/db/client";
import { queueMail } from "@/lib/mail/queue";
import type { Message } from "./wording";

export type Letter = { accountId: string; message: Message | null };

/** Queues each message for its account's owner, if they have an email that they confirmed. */
export async function mailOwners(tx: Db, letters: Letter[]): Promise<void> {
  const { SMTP_URL, MAIL_NOTICES } = settings();
  const ids = letters.filter((letter) => letter.message).map((letter) => letter.accountId);
  if (!SMTP_URL || !MAIL_NOTICES || ids.length === 0) return;
  const owners = await tx.execute<{ id: string; email: string }>(sql`
    select a.id, u.email from keyward.accounts a join auth.users u on u.id = a.user_id
    where a.id in ${ids} and u.email <> '' and u.email_confirmed_at is not null and u.deleted_at is null`);
  await queueMail(
    tx,
    letters.flatMap(({ accountId, message }) =>
      message ? owners.filter(({ id }) => id === accountId).map(({ email }) => ({ to: email, ...message })) : [],
    ),
  );
}

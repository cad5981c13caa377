import { sql } from "drizzle-orm";
import { settings } from "@/lib/base/settings";
import type { Db } from "@/lib/db/client";
import { queueMail } from "@/lib/mail/queue";
import type { Message } from "./wording";

export type OwnerMail = {
  accountId: string;
  /** A member of the team who gets the mail as well as its owners. */
  memberId?: string | null;
  /** Null if there is nothing to send. */
  message: Message | null;
};

/** Queues each message for its account's user, or for its team's owners. Only confirmed emails are written to. */
export async function mailOwners(tx: Db, all: OwnerMail[]): Promise<void> {
  const { SMTP_URL, MAIL_NOTICES } = settings();
  const mails = all.flatMap(({ message, ...to }) => (message ? [{ to, message }] : []));
  if (!SMTP_URL || !MAIL_NOTICES || mails.length === 0) return;
  const addressees = JSON.stringify(mails.map(({ to }) => to));
  const recipients = await tx.execute<{ mailIndex: number; email: string }>(sql`
    select m.ordinality::int - 1 as "mailIndex", u.email
    from rows from (json_to_recordset(${addressees}::json) as ("accountId" uuid, "memberId" uuid)) with ordinality m
    join auth.users u on u.id = any (m."accountId" || array(select account_id from keyward.team_members
      where team_id = m."accountId" and (role = 'owner' or account_id = m."memberId")))
    where u.email <> '' and u.email_confirmed_at is not null and u.deleted_at is null`);
  const addressed = mails.flatMap(({ message }, index) =>
    recipients.filter(({ mailIndex }) => mailIndex === index).map(({ email }) => ({ to: email, ...message })),
  );
  await queueMail(tx, addressed);
}

import { sql } from "drizzle-orm";
import { settings } from "@/lib/base/settings";
import type { Db } from "@/lib/db/client";
import { queueMail } from "@/lib/mail/queue";
import type { Message } from "./wording";

/** `memberId` is a member of the team whom it concerns too. */
export type Letter = { accountId: string; memberId?: string | null; message: Message | null };

/** Queues each message for its account's user or its team's owners, as far as they have an email that they confirmed. */
export async function mailOwners(tx: Db, all: Letter[]): Promise<void> {
  const { SMTP_URL, MAIL_NOTICES } = settings();
  const letters = all.flatMap(({ message, ...to }) => (message ? [{ to, message }] : []));
  if (!SMTP_URL || !MAIL_NOTICES || letters.length === 0) return;
  const readers = await tx.execute<{ position: number; email: string }>(sql`
    select l.ordinality::int - 1 as position, u.email
    from rows from (json_to_recordset(${JSON.stringify(letters.map(({ to }) => to))}::json) as ("accountId" uuid, "memberId" uuid))
      with ordinality l
    join auth.users u on u.id = any (l."accountId" || array(select account_id from keyward.team_members
      where team_id = l."accountId" and (role = 'owner' or account_id = l."memberId")))
    where u.email <> '' and u.email_confirmed_at is not null and u.deleted_at is null`);
  await queueMail(
    tx,
    letters.flatMap(({ message }, index) =>
      readers.filter(({ position }) => position === index).map(({ email }) => ({ to: email, ...message })),
    ),
  );
}

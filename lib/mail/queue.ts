import { eq, sql } from "drizzle-orm";
import { log } from "@/lib/base/log";
import { sealForServer, unsealForServer } from "@/lib/base/seal";
import { settings } from "@/lib/base/settings";
import { type Db, query } from "@/lib/db/client";
import { mails } from "@/supabase/schema/mails";
import { describeFailure, isBadRecipient } from "./failures";
import { type Mail, type Sender, senderOf, sendMail } from "./smtp";

const PURPOSE = "queued mail";
const PARALLEL_MAILS = 4;
/** Longer than an attempt can take, so that no other instance sends the same mail meanwhile. */
const LEASE_SECONDS = 120;
const LONGEST_DELAY_SECONDS = 900;

/**
 * Queues mail in `tx`, so that it is sent only if the change that caused it commits. Without `SMTP_URL` it does
 * nothing.
 */
export async function queueMail(tx: Db, list: Mail[]): Promise<void> {
  if (!settings().SMTP_URL || list.length === 0) return;
  const sealed = await Promise.all(list.map((mail) => sealForServer(JSON.stringify(mail), PURPOSE)));
  await tx.insert(mails).values(sealed.map((text) => ({ sealed: text })));
}

/** Tries to send one mail. Returns true if it has left the queue, because it was sent or never can be. */
async function attempt(sender: Sender, { id, sealed, attempts }: typeof mails.$inferSelect): Promise<boolean> {
  const opened = await unsealForServer(sealed, PURPOSE);
  const failure = opened
    ? await sendMail(sender, JSON.parse(opened.text)).catch((error) => error)
    : { code: "its server secret is no longer set" };
  if (failure) log().warn({ ...describeFailure(failure), attempts }, "could not send mail");
  const thisMail = eq(mails.id, id);
  const shouldRetry = failure && opened && !isBadRecipient(failure);
  if (!shouldRetry) {
    await query((db) => db.delete(mails).where(thisMail));
    return true;
  }
  const delaySeconds = Math.min(2 ** attempts, LONGEST_DELAY_SECONDS);
  const dueAt = sql`now() + make_interval(secs => ${delaySeconds})`;
  await query((db) => db.update(mails).set({ dueAt }).where(thisMail));
  return false;
}

/**
 * Sends the mails that are due, each at least once. It stops when none is left, when a whole batch fails, or when
 * `stopping` is signalled. It holds no database connection while it sends.
 */
export async function sendDueMail(stopping: AbortSignal): Promise<void> {
  const { smtpUrl, ...sender } = senderOf(settings());
  while (smtpUrl && !stopping.aborted) {
    const due = await query((db) =>
      db
        .update(mails)
        .set({ attempts: sql`attempts + 1`, dueAt: sql`now() + make_interval(secs => ${LEASE_SECONDS})` })
        .where(sql`id = any (array(select id from ${mails} where due_at <= now()
          order by due_at limit ${PARALLEL_MAILS} for update skip locked))`)
        .returning(),
    );
    const outcomes = await Promise.all(due.map((mail) => attempt({ ...sender, smtpUrl }, mail)));
    if (!outcomes.includes(true)) return;
  }
}

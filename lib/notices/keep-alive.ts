import { after } from "next/server";
import { runtime } from "@/lib/base/host";
import { log } from "@/lib/base/log";

/** A short round of webhooks and mail that waits for its attempts. It never rejects. */
export async function sendNoticesOnce(): Promise<void> {
  const [{ dispatchNotices }, { deliverOnce }, { sendDueMail }] = await Promise.all([
    import("./dispatch"),
    import("@/lib/webhooks/deliver"),
    import("@/lib/mail/queue"),
  ]);
  const warn = (error: unknown): void => log().warn({ error }, "could not send notices after a request");
  await dispatchNotices(AbortSignal.timeout(5000)).catch(warn);
  await Promise.all([deliverOnce().catch(warn), sendDueMail(AbortSignal.timeout(5000)).catch(warn)]);
}

/**
 * Call it in a request that may change a key or an account. A serverless host freezes the process once the response is
 * sent, and its scheduler may run only once a day; this sends the change's webhooks and mail first. `keyward serve`
 * sends them by itself.
 */
export function keepAliveForNotices(): void {
  if (!runtime().behindFront) after(sendNoticesOnce);
}

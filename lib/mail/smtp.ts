import { isLoopback } from "@/lib/base/ip";
import { appUrl, type GivenSettings } from "@/lib/base/settings";

export type Mail = { to: string; subject: string; text: string };
export type Sender = { smtpUrl: string; smtpFrom?: string; appUrl: string; appName: string; supportUrl?: string };

export function senderOf(given: GivenSettings): Omit<Sender, "smtpUrl"> & { smtpUrl?: string } {
  const { SMTP_URL: smtpUrl, SMTP_FROM: smtpFrom, APP_NAME: appName, SUPPORT_URL: supportUrl } = given;
  return { smtpUrl, smtpFrom, appUrl: appUrl(given), appName, supportUrl };
}

const TIMEOUTS = { connectionTimeout: 10_000, greetingTimeout: 10_000, socketTimeout: 20_000, dnsTimeout: 10_000 };

/** Nodemailer's names for taking a connection without TLS. `requireTLS` would override them. */
const WITHOUT_TLS = ["ignoreTLS", "opportunisticTLS"];

/**
 * Adds timeouts and `requireTLS` to the URL, unless it sets them itself. By default, Nodemailer sends the password in
 * the clear to a server that offers no TLS.
 */
function withDefaults(smtpUrl: string): string {
  const url = new URL(smtpUrl);
  const hasOptedOut = WITHOUT_TLS.some((name) => url.searchParams.get(name) === "true");
  const defaults = { ...TIMEOUTS, requireTLS: !isLoopback(url.hostname) && !hasOptedOut };
  for (const [name, value] of Object.entries(defaults))
    if (!url.searchParams.has(name)) url.searchParams.set(name, `${value}`);
  return url.href;
}

/** One attempt. Mail is plain text, so nothing that a user wrote can be markup. */
export async function sendMail(sender: Sender, { to, subject, text: body }: Mail): Promise<void> {
  const { smtpUrl, smtpFrom, appUrl, appName, supportUrl } = sender;
  const help = supportUrl ? `Help: ${supportUrl.replace(/^mailto:/, "")}\n` : "";
  const text = `${body}\n-- \n${appName}\n${help}`;
  const { createTransport } = await import("nodemailer");
  const from = smtpFrom ?? { name: appName, address: `no-reply@${new URL(appUrl).hostname}` };
  await createTransport(withDefaults(smtpUrl)).sendMail({ from, to: { name: "", address: to }, subject, text });
}

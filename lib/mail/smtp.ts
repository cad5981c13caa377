import { appUrl, type GivenSettings } from "@/lib/base/settings";

export type Mail = { to: string; subject: string; text: string };
export type Sender = { smtpUrl: string; smtpFrom?: string; appUrl: string; appName: string; supportUrl?: string };

export function senderOf(given: GivenSettings): Omit<Sender, "smtpUrl"> & { smtpUrl?: string } {
  const { SMTP_URL: smtpUrl, SMTP_FROM: smtpFrom, APP_NAME: appName, SUPPORT_URL: supportUrl } = given;
  return { smtpUrl, smtpFrom, appUrl: appUrl(given), appName, supportUrl };
}

const TIMEOUTS = { connectionTimeout: 10_000, greetingTimeout: 10_000, socketTimeout: 20_000, dnsTimeout: 10_000 };

/** One attempt. Mail is plain text, so nothing that a user wrote can be markup. */
export async function sendMail(sender: Sender, { to, subject, text: body }: Mail): Promise<void> {
  const { smtpUrl, smtpFrom, appUrl, appName, supportUrl } = sender;
  const text = `${body}\n-- \n${appName}\n${supportUrl ? `Help: ${supportUrl.replace(/^mailto:/, "")}\n` : ""}`;
  const { createTransport } = await import("nodemailer");
  const from = smtpFrom ?? { name: appName, address: `no-reply@${new URL(appUrl).hostname}` };
  // Timeouts that the URL names win.
  const url = new URL(smtpUrl);
  for (const [name, ms] of Object.entries(TIMEOUTS))
    if (!url.searchParams.has(name)) url.searchParams.set(name, `${ms}`);
  await createTransport(url.href).sendMail({ from, to: { name: "", address: to }, subject, text });
}

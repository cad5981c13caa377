export type Mail = { to: string; subject: string; text: string };
export type Sender = { smtpUrl: string; smtpFrom?: string; appUrl: string };

const TIMEOUTS = { connectionTimeout: 10_000, greetingTimeout: 10_000, socketTimeout: 20_000, dnsTimeout: 10_000 };

/** One attempt. Mail is plain text, so nothing that a user wrote can be markup. */
export async function sendMail({ smtpUrl, smtpFrom, appUrl }: Sender, { to, subject, text }: Mail): Promise<void> {
  const { createTransport } = await import("nodemailer");
  const from = smtpFrom ?? { name: "Keyward", address: `no-reply@${new URL(appUrl).hostname}` };
  // Timeouts that the URL names win.
  const url = new URL(smtpUrl);
  for (const [name, ms] of Object.entries(TIMEOUTS))
    if (!url.searchParams.has(name)) url.searchParams.set(name, `${ms}`);
  await createTransport(url.href).sendMail({ from, to: { name: "", address: to }, subject, text });
}

import type { App } from "@supabase/lite";
import { describeFailure, type MailFailure } from "@/lib/mail/failures";
import { type Mail, sendMail } from "@/lib/mail/smtp";
import type { AuthOptions } from "./auth";

type Mailer = NonNullable<App["_mailer"]>;

/** What became of a request for a new email. With no mail server nobody is asked, and its token is left to redeem. */
export type EmailChange = { unaskedToken?: string; mailFailed?: boolean };

/** Embedded Auth is on loopback, so these links lead to the app instead, which redeems them. */
export function createMailer(
  sender: AuthOptions,
  report: (change: EmailChange) => void,
  sendLater: (mail: Mail) => void,
): Mailer {
  const { appUrl, smtpUrl } = sender;
  const link = (tokenHash: string, type: string): string =>
    `${appUrl}/auth/confirm?token_hash=${tokenHash}&type=${type}`;

  async function deliver(to: string, subject: string, text: string): Promise<void> {
    if (!smtpUrl) return console.log(`Mail for ${to}, not sent because SMTP_URL is unset: ${subject}\n${text}`);
    await sendMail({ ...sender, smtpUrl }, { to, subject, text });
  }

  function logFailure(failure: MailFailure): void {
    const msg = "could not send mail through SMTP_URL";
    console.log(JSON.stringify({ level: "error", time: new Date(), ...describeFailure(failure), msg }));
  }

  /** Not awaited: a slow or failed delivery would show a stranger which addresses have an account. */
  async function send(to: string, subject: string, text: string): Promise<void> {
    deliver(to, subject, text).catch((error) => {
      logFailure(error);
      sendLater({ to, subject, text });
    });
  }

  /** Its sender is signed in, and waits to hear that it went. A failure undoes the request. */
  async function sendEmailChange(to: string, tokenHash: string): Promise<void> {
    if (!smtpUrl) return report({ unaskedToken: tokenHash });
    const text = `Open this link within an hour to make this your email:\n\n${link(tokenHash, "email_change")}\n\nIf you did not ask for it, ignore this mail.\n`;
    await deliver(to, "Confirm your new email", text).catch((error) => {
      logFailure(error);
      report({ mailFailed: true });
      throw error;
    });
  }

  const unused = (): Promise<void> => Promise.reject(new Error("Keyward does not use this kind of mail"));
  return {
    sendConfirmation: (to, tokenHash) =>
      send(
        to,
        "Confirm your email",
        `Open this link to finish signing up:\n\n${link(tokenHash, "signup")}\n\nIf you did not sign up, ignore this mail.\n`,
      ),
    sendRecovery: (to, tokenHash) =>
      send(
        to,
        "Reset your password",
        `Open this link within an hour to choose a new password:\n\n${link(tokenHash, "recovery")}\n\nIf you did not ask for it, ignore this mail.\n`,
      ),
    sendMagicLink: unused,
    sendEmailChange,
    sendReauthentication: unused,
  };
}

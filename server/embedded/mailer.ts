import type { App } from "@supabase/lite";
import { describeFailure, type MailFailure } from "@/lib/mail/failures";
import { type Mail, sendMail } from "@/lib/mail/smtp";
import type { AuthOptions } from "./auth";

type Mailer = NonNullable<App["_mailer"]>;

/** What the mailer did about a request for a new email. */
export type EmailChange = {
  /** Set when there is no mail server. No link was sent, so the caller confirms the change with this token. */
  unmailedToken?: string;
  mailFailed?: boolean;
};

/**
 * A browser cannot reach embedded Auth, which is on loopback. So the mailed links lead to the app, which redeems them.
 */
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

  /**
   * The delivery is not awaited, since a slow or failed delivery would show a stranger which addresses have an account.
   */
  async function send(to: string, subject: string, text: string): Promise<void> {
    deliver(to, subject, text).catch((error) => {
      logFailure(error);
      sendLater({ to, subject, text });
    });
  }

  /**
   * This delivery is awaited: the user is signed in, and waits to hear that the mail went. A failure undoes the
   * request.
   */
  async function sendEmailChange(to: string, tokenHash: string): Promise<void> {
    if (!smtpUrl) return report({ unmailedToken: tokenHash });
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

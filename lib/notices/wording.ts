import { appUrl, settings } from "@/lib/base/settings";
import { homeOf } from "@/lib/http/paths";
import type { Mail } from "@/lib/mail/smtp";
import type { KeyView, QuotaView } from "@/lib/policy/view";

export type Message = Omit<Mail, "to">;
export type Funds = {
  accountId: string;
  kind: string;
  name: string | null;
  quota: QuotaView | null;
  credits: number | null;
};

const MAX_KEYS_LISTED = 20;

function count(number: number): string {
  return number.toLocaleString("en");
}

function formatTime(time: string): string {
  return `${new Date(time).toLocaleString("en", { dateStyle: "long", timeStyle: "short", timeZone: "UTC" })} UTC`;
}

function message(subject: string, ...paragraphs: (string | false | null | undefined)[]): Message {
  return { subject, text: `${paragraphs.filter(Boolean).join("\n\n")}\n` };
}

/** The mail about a quota's or credits' threshold. Null for a "running low" warning if nothing is left by now. */
export function thresholdMessage(type: string, { accountId, kind, name, quota, credits }: Funds): Message | null {
  const teamId = kind === "team" ? accountId : null;
  const remaining = quota?.remaining ?? Infinity;
  const creditsLeft = Math.max(0, credits ?? 0);
  const { UPGRADE_URL } = settings();
  const refills = quota?.resetAt && quota.limit > 0 && `Your quota refills on ${formatTime(quota.resetAt)}.`;
  const refused = remaining + creditsLeft === 0 && "Requests are being refused.";
  const links = [UPGRADE_URL && `Get more: ${UPGRADE_URL}`, `See your usage: ${appUrl()}${homeOf(teamId)}/keys`];
  const compose = (subject: string, ...facts: (string | false)[]): Message =>
    message(
      subject,
      teamId && `This is about your team ${name}.`,
      [...facts, refused, refills].filter(Boolean).join(" "),
      ...links,
    );
  const limit = count(quota?.limit ?? 0);
  if (type === "quota.low" && remaining > 0)
    return compose("You have used 80% of your API quota", `${count(remaining)} of your ${limit} units are left.`);
  if (type === "quota.exhausted")
    return compose(
      "Your API quota is used up",
      `All ${limit} units are used.`,
      creditsLeft > 0 && `Requests now use your credits, of which ${count(creditsLeft)} are left.`,
    );
  if (type === "credits.low" && creditsLeft > 0)
    return compose("Your API credits are running low", `Credits left: ${count(creditsLeft)}.`);
  return type === "credits.exhausted" ? compose("Your API credits are used up", "You have no credits left.") : null;
}

/** One message for all of an account's keys that had this event together. Null for an event that is not mailed. */
export function keyMessage(type: string, keys: KeyView[], teamId: string | null): Message | null {
  const list = (detail: (key: KeyView) => string): string =>
    [
      ...keys.slice(0, MAX_KEYS_LISTED).map((key) => `- ${key.name} (${key.hint})${detail(key)}`),
      ...(keys.length > MAX_KEYS_LISTED ? [`and ${count(keys.length - MAX_KEYS_LISTED)} more`] : []),
    ].join("\n");
  const isOne = keys.length === 1;
  const page = `${appUrl()}${homeOf(teamId)}/keys`;
  if (type === "key.leaked")
    return message(
      "An API key of yours leaked, and was revoked",
      "Someone found this key and reported it, so it no longer works:",
      list(() => ""),
      `Create another, and keep it out of public code: ${page}`,
    );
  if (type !== "key.expiring") return null;
  return message(
    isOne ? "An API key of yours expires soon" : `${count(keys.length)} API keys of yours expire soon`,
    list((key) => ` expires on ${formatTime(key.expiresAt ?? "")}`),
    `To keep using ${isOne ? "it" : "them"}, rotate or extend ${isOne ? "it" : "them"}: ${page}`,
  );
}

export function invitationMessage({
  team,
  sender,
  role,
  url,
  expiresAt,
}: Record<"team" | "sender" | "role" | "url" | "expiresAt", string>): Message {
  return message(
    `You are invited to join ${team}`,
    `${sender} invites you to the team "${team}" as ${role === "member" ? "a" : "an"} ${role}, to share its API keys.`,
    `Open this link by ${formatTime(expiresAt)}. You can sign up there if you have no account:\n${url}`,
    "If you do not know them, ignore this mail.",
  );
}

/** For the address that an account has now. */
export function emailRequestedMessage(newEmail: string): Message {
  return message(
    "Someone asked to change your email",
    `Someone who is signed in to your account asked to change its email to ${newEmail}.`,
    `If that was not you, reset your password now. That cancels the change, and signs everyone else out: ${appUrl()}/forgot-password`,
  );
}

/** For the address that an account had. */
export function emailChangedMessage(newEmail: string): Message {
  return message(
    "Your email was changed",
    `Your account's email is now ${newEmail}, and this address no longer signs in to it.`,
    `If that was not you, tell the team behind ${settings().APP_NAME} at once.`,
  );
}

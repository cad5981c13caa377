// Whether a project lets Keyward keep the promises that SECURITY.md makes about mailed links.

import { settings } from "@/lib/base/settings";
import { query } from "@/lib/db/client";
import { describeAuthTables } from "@/lib/sign-in/auth-tables";
import { type MailCheck, readMailChecks } from "@/lib/sign-in/mail-checks";
import { readProjectSettings } from "@/lib/sign-in/project-settings";
import type { Check } from "./check";

const NOT_HOSTED = "not checked, since this is not hosted Auth";
const TEMPLATES: { check: MailCheck; file: string }[] = [
  { check: "sign-up template", file: "confirmation.html" },
  { check: "new-email template", file: "email-change.html" },
];

export const checkAuthTables: Check = async () => {
  const { mayReadTokens, mayWrite } = await query(describeAuthTables);
  if (mayReadTokens && mayWrite) return "Keyward can end mailed links, and remove a stranger's password";
  return {
    warn: "DATABASE_URL's role may not write to auth.users and auth.one_time_tokens, so a link to a new email outlives Cancel and Sign out everywhere; connect as postgres",
  };
};

export const checkMailTemplates: Check = async () => {
  if (!(await query(describeAuthTables)).isHosted) return NOT_HOSTED;
  const seen = await readMailChecks();
  // A project that confirms no sign-ups needs no sign-up template. It still mails a link to a new email.
  if ((await readProjectSettings()).mailer_autoconfirm) seen["sign-up template"] = true;
  const files = TEMPLATES.filter(({ check }) => !seen[check]).map(({ file }) => `supabase/templates/${file}`);
  if (files.length === 0) return "links have come from Keyward's, which a mail scanner cannot spend";
  const finding =
    seen["sign-up template"] === false
      ? "the last sign-up link was Auth's own, which a mail scanner spends"
      : "Keyward's have not been seen in use yet";
  return { warn: `${finding}; paste ${files.join(" and ")} under Authentication > Emails, and use such a link once` };
};

export const checkOldEmailIsTold: Check = async () => {
  if (settings().SMTP_URL) return "is told of a new one, through SMTP_URL";
  if (!(await query(describeAuthTables)).isHosted) return NOT_HOSTED;
  const isAsked = (await readMailChecks())["secure email change"];
  if (isAsked) return "must agree to a new one, by the project's secure email change";
  const finding = isAsked === false ? "was not told of the last new one" : "may not be told of a new one";
  return { warn: `${finding}; set SMTP_URL, or switch on the project's secure email change and change an email once` };
};

/** What Nodemailer says of a failure. `response` is the server's own line. */
export type MailFailure = { code?: string; command?: string; responseCode?: number; response?: string };

/** Enhanced status codes of RFC 3463 and RFC 7505: no such mailbox or domain, bad syntax, moved, null MX, disabled. */
const BAD_RECIPIENT_STATUS = /^5\.(1\.(1|2|3|6|10)|2\.1)$/;
const BAD_SENDER_STATUS = /^5\.1\.[78]$/;
const BAD_RECIPIENT_WORDS =
  /no such (user|mailbox|recipient)|(unknown|invalid) (user|mailbox|recipient)|user unknown|unrouteable|does not exist|mailbox (not found|unavailable)/i;

/** The server's words, without the addresses that it quotes, and its enhanced status code if it gave one. */
function readReply({ response = "" }: MailFailure): { words: string; status?: string } {
  return { words: response.replace(/\S*@\S*/g, ""), status: /^\d{3}[ -](\d\.\d+\.\d+)/.exec(response)?.[1] };
}

/** Postfix and others put off refusing a sender until they have been told a recipient. */
function isSenderRefused(failure: MailFailure): boolean {
  const { words, status = "" } = readReply(failure);
  if (failure.command === "MAIL FROM") return true;
  return failure.command === "RCPT TO" && (BAD_SENDER_STATUS.test(status) || /\bsender\b/i.test(words));
}

/**
 * Whether the server has rejected the recipient permanently. Any other failure may be temporary, or a wrong setting.
 */
export function isBadRecipient(failure: MailFailure): boolean {
  const { command, responseCode = 0 } = failure;
  if (command !== "RCPT TO" || responseCode < 500 || isSenderRefused(failure)) return false;
  const { words, status } = readReply(failure);
  return status ? BAD_RECIPIENT_STATUS.test(status) : BAD_RECIPIENT_WORDS.test(words);
}

function adviceFor(failure: MailFailure): string | undefined {
  if (isSenderRefused(failure)) return "the server refuses the sender; set SMTP_FROM to an address that it allows";
  if (isBadRecipient(failure)) return "the server knows no such recipient";
  if (failure.code === "EAUTH")
    return "the server refuses SMTP_URL's user or password; percent-encode any % # / or ? in them";
  if (failure.code === "ETLS")
    return "the server did not start TLS; use smtps://, or add ?requireTLS=false to SMTP_URL to send in the clear";
  if (failure.command === "RCPT TO") return "the server will not pass mail on; check SMTP_URL's host and login";
  return undefined;
}

/** Fields for the log. The server's own words are left out, since they may quote an address or the URL. */
export function describeFailure(failure: MailFailure): { code?: string; status?: number; advice?: string } {
  return { code: failure.code, status: failure.responseCode, advice: adviceFor(failure) };
}

import { once } from "node:events";
import { SMTPServer } from "smtp-server";
import { afterAll, beforeAll, beforeEach, expect, test, vi } from "vitest";
import { log } from "../../lib/base/log";
import { settings } from "../../lib/base/settings";
import { query } from "../../lib/db/client";
import { queueMail, sendDueMail } from "../../lib/mail/queue";
import { startBareDatabase } from "../support/bare-database";

// The mail server is on loopback, so this is how it passes for another machine.
const machine = vi.hoisted(() => ({ isAnother: false }));
vi.mock("../../lib/base/ip", async (original) => {
  const real = await original();
  return { ...real, isLoopback: (host) => !machine.isAnother && real.isLoopback(host) };
});

let database;
let server;
let warnings;
let heard;
let refusal;

function refuseAt(command, done) {
  done(refusal?.command === command ? Object.assign(new Error(refusal.text), { responseCode: refusal.code }) : null);
}

beforeAll(async () => {
  database = await startBareDatabase();
  server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    hideENHANCEDSTATUSCODES: true,
    onAuth({ password }, _session, done) {
      heard.push(`password ${password}`);
      done(password === "wrong" ? new Error("No") : null, { user: "user" });
    },
    onMailFrom: (_address, _session, done) => refuseAt("MAIL", done),
    onRcptTo: (_address, _session, done) => refuseAt("RCPT", done),
    onData(stream, _session, done) {
      heard.push("mail");
      stream.on("end", done).resume();
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  await query((db) => db.execute("select"));
  warnings = vi.spyOn(log(), "warn");
}, 60_000);

afterAll(() => Promise.all([database.stop(), new Promise((resolve) => server.close(resolve))]));

beforeEach(() => {
  machine.isAnother = false;
  refusal = undefined;
});

const waiting = async () => (await database.sql`select from keyward.mails`).length;
const logged = () => JSON.stringify(warnings.mock.calls);

/** Queues one mail, and tries it once. */
async function send({ login = "", parameters = "" } = {}) {
  settings().SMTP_URL = `smtp://${login}127.0.0.1:${server.server.address().port}${parameters}`;
  heard = [];
  warnings.mockClear();
  await database.sql`delete from keyward.mails`;
  await query((db) => queueMail(db, [{ to: "sender@example.com", subject: "Hello", text: "Hello" }]));
  await sendDueMail(AbortSignal.timeout(10_000));
}

test("another machine that offers no TLS gets neither password nor mail, unless the URL opts out", async () => {
  const login = "user:a%2Fb%2541@";
  await send({ login });
  expect(heard, "this machine").toEqual(["password a/b%41", "mail"]);
  machine.isAnother = true;
  await send({ login });
  expect([heard, await waiting()]).toEqual([[], 1]);
  expect(logged()).toContain("requireTLS=false");
  for (const parameters of ["?requireTLS=false", "?ignoreTLS=true"]) {
    await send({ login, parameters });
    expect(heard, parameters).toEqual(["password a/b%41", "mail"]);
  }
});

test("for a refused password the log says to percent-encode it", async () => {
  await send({ login: "user:wrong@" });
  expect(await waiting()).toBe(1);
  expect(logged()).toMatch(/SMTP_URL.*percent-encode/);
});

test.for([
  ["RCPT", 553, "5.7.1 <no-reply@localhost>: Sender address rejected: not owned by user", "SMTP_FROM"],
  [
    "RCPT",
    550,
    "5.1.0 <no-reply@localhost>: Sender address rejected: User unknown in local recipient table",
    "SMTP_FROM",
  ],
  ["RCPT", 550, "5.1.8 Bad system address", "SMTP_FROM"],
  ["RCPT", 550, "Sender verify failed", "SMTP_FROM"],
  ["MAIL", 550, "Not allowed", "SMTP_FROM"],
  ["RCPT", 554, "5.7.1 <sender@example.com>: Relay access denied", "SMTP_URL"],
  ["RCPT", 554, "5.7.1 <sender@example.com>: Recipient address rejected: Access denied", "SMTP_URL"],
  ["RCPT", 550, "relay not permitted", "SMTP_URL"],
])("after %s is answered %i %s, mail waits until that is mended", async ([command, code, text, setting]) => {
  refusal = { command, code, text };
  await send();
  expect(await waiting()).toBe(1);
  expect(logged()).toContain(setting);
  expect(logged()).not.toContain("@");
  refusal = undefined;
  await database.sql`update keyward.mails set due_at = now() - interval '1 second'`;
  await sendDueMail(AbortSignal.timeout(10_000));
  expect([heard, await waiting()]).toEqual([["mail"], 0]);
});

test.for([
  [550, "5.1.1 <sender@example.com>: Recipient address rejected: User unknown in virtual mailbox table"],
  [556, "5.1.10 Domain has a null MX"],
  [550, "5.2.1 The account is disabled"],
  [550, "No such user here"],
  [550, "Unrouteable address"],
])("a recipient who is answered %i %s is given up on", async ([code, text]) => {
  refusal = { command: "RCPT", code, text };
  await send();
  expect([heard, await waiting()]).toEqual([[], 0]);
});

import { once } from "node:events";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";

/** A mail server that keeps what it gets. While `isDown`, it turns every connection away. */
export async function startSmtp() {
  const smtp = { inbox: [], isDown: false, refusals: 0 };
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    onConnect: (_session, done) => done(smtp.isDown && ++smtp.refusals ? new Error("Try later") : undefined),
    async onData(stream, session, done) {
      const body = (await text(stream)).replaceAll("=\r\n", "").replaceAll("=3D", "=");
      await smtp.beforeMail?.();
      smtp.inbox.push({ to: session.envelope.rcptTo[0].address, subject: /^Subject: (.*)/m.exec(body)[1], body });
      done();
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => new Promise((resolve) => server.close(resolve));
  return Object.assign(smtp, {
    url: `smtp://127.0.0.1:${server.server.address().port}`,
    mailsTo: (email) => smtp.inbox.filter(({ to }) => to === email),
    close,
    [Symbol.asyncDispose]: close,
  });
}

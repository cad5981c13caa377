import { readFileSync } from "node:fs";
import { join } from "node:path";
import { callAction } from "./actions";
import { newEmail, ok, PASSWORD, sessionCookie } from "./api";
import { test as base, expect } from "./fixtures";
import { startHosted } from "./hosted";
import { ROOT } from "./programs";
import { startSmtp } from "./smtp";
import { openDatabase, startInstance, startStack } from "./stack";

const TEMPLATES = { signup: "confirmation", recovery: "recovery", email_change: "email-change" };

/** Keeps the next mail that `sender` sends from going, until it is released. */
function holdNextMailOf(sender) {
  const begun = Promise.withResolvers();
  const released = Promise.withResolvers();
  sender.beforeMail = () => {
    sender.beforeMail = null;
    begun.resolve();
    return released.promise;
  };
  return { hasBegun: begun.promise, release: released.resolve };
}

async function serveEmbedded(smtp, use) {
  await using stack = await startStack({ SMTP_URL: smtp.url });
  await using sql = openDatabase(stack.joinEnv.DATABASE_URL);
  const linksTo = (email, type) =>
    smtp.mailsTo(email).flatMap(({ body }) => body.match(new RegExp(`http\\S+type=${type}`)) ?? []);
  await use({
    on: stack.url,
    env: stack.joinEnv,
    sql,
    linksTo,
    holdNextMail: () => holdNextMailOf(smtp),
    breakMail: (isDown) => (smtp.isDown = isDown),
  });
}

/** The stand-in for a hosted project, whose mails are filled in from the templates that Keyward ships. */
async function serveHosted(smtp, use) {
  await using hosted = await startHosted({ database: true });
  await using instance = await startInstance({ ...hosted.env, SMTP_URL: smtp.url, ACCOUNT_DELETION: "true" });
  Object.assign(hosted.config, { confirmEmail: true, redirectAllowList: [`${instance.url}/auth/confirm**`] });
  function fillTemplate({ type, tokenHash }) {
    const html = readFileSync(join(ROOT, `supabase/templates/${TEMPLATES[type]}.html`), "utf8");
    return /href="(.*?)"/.exec(html)[1].replace("{{ .SiteURL }}", instance.url).replace("{{ .TokenHash }}", tokenHash);
  }
  const linksTo = (email, type) =>
    hosted.inbox.filter((mail) => mail.to === email && mail.type === type).map(fillTemplate);
  const breakMail = (isDown) => (hosted.config.mail = isDown ? "broken" : "working");
  await use({ ...hosted, on: instance.url, linksTo, breakMail, holdNextMail: () => holdNextMailOf(hosted.config) });
}

/** What people do on a site that confirms emails. */
function visitorOf(server) {
  const { on, env, sql, linksTo } = server;
  const act = (page, name, args, cookie) => callAction(page, name, args, { on, cookie });

  /** The link that `cause` makes Auth mail. It first ends Auth's pause between two mails to one user. */
  async function mailed(email, type, cause) {
    const known = linksTo(email, type).length;
    await sql`update auth.users set confirmation_sent_at = confirmation_sent_at - interval '2 seconds',
      recovery_sent_at = recovery_sent_at - interval '2 seconds', email_change_sent_at = email_change_sent_at - interval '2 seconds'`;
    await cause();
    await expect.poll(() => linksTo(email, type).length).toBeGreaterThan(known);
    return linksTo(email, type).at(-1);
  }

  const signUp = (email, password = PASSWORD, invitation) =>
    mailed(email, "signup", () => ok("POST /api/signup", { body: { email, password, invitation }, on }));

  return {
    act,
    mailed,
    signUp,
    /** A confirmed user, with the cookie of a session. */
    async newUser() {
      const email = newEmail();
      await signUp(email);
      const [{ id }] = await sql`update auth.users set email_confirmed_at = now() where email = ${email} returning id`;
      return { id, email, cookie: await sessionCookie({ email }, env) };
    },
    askForReset: ({ email }) =>
      mailed(email, "recovery", () => act("/forgot-password", "forgotPasswordAction", ["/dashboard/keys", email])),
    askForEmail: ({ cookie }, email) =>
      mailed(email, "email_change", () =>
        act("/dashboard/account", "changeEmailAction", [{ email, currentPassword: PASSWORD }], cookie),
      ),
    signsIn: async (email, password) => (await act("/login", "signInAction", [email, password])).success,
    emailOf: async ({ id }) => (await sql`select email from auth.users where id = ${id}`)[0].email,
  };
}

function testOn(serve) {
  return base.extend({
    server: [
      async ({ playwright: _ }, use) => {
        await using smtp = await startSmtp();
        await serve(smtp, (server) => use({ ...server, smtp }));
      },
      { scope: "worker", timeout: 120_000 },
    ],
    async site({ server }, use) {
      const defaults = { ...server.config };
      await use({ ...server, ...visitorOf(server) });
      server.breakMail(false);
      Object.assign(server.config ?? {}, defaults);
    },
  });
}

/** `site` is a Keyward that confirms emails, on each kind of Auth. */
export const WITH_MAIL = { "embedded Auth": testOn(serveEmbedded), "a hosted project": testOn(serveHosted) };

export function tokenHashOf(link) {
  return new URL(link).searchParams.get("token_hash");
}

export function addCookies(page, { cookie }, url) {
  const pairs = cookie.split("; ").map((pair) => pair.split("="));
  return page.context().addCookies(pairs.map(([name, value]) => ({ name, value, url })));
}

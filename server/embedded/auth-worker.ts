// Embedded Auth's thread, which runs Supabase Lite.
import { AsyncLocalStorage } from "node:async_hooks";
import { parentPort, workerData } from "node:worker_threads";
import { serve } from "@hono/node-server";
import { App } from "@supabase/lite";
import { createPostgresConnection } from "@supabase/lite/postgres";
import pLimit from "p-limit";
import type { AuthOptions, WorkerMessage } from "./auth";
import { pruneAuthTables } from "./auth-retention";
import { createMailer, type EmailChange } from "./mailer";

const options: AuthOptions & { port: number } = workerData;

// Lite prints failed statements with their values, which may be tokens. Keyward logs Lite's error answer instead.
console.error = () => {};

/** Carries what the mailer did back to the request that caused it. */
const emailChanges = new AsyncLocalStorage<EmailChange>();

/** What hosted Auth answers when the mail fails. It replaces Lite's answer, which does not say what failed. */
const MAIL_FAILED = { code: 500, error_code: "unexpected_failure", msg: "Error sending email change email" };

function tellMainThread(message: WorkerMessage): void {
  parentPort?.postMessage(message);
}

function openLite(): { app: App; driver: ReturnType<typeof createPostgresConnection>["driver"] } {
  const connection = createPostgresConnection({
    url: options.databaseUrl,
    postgresOptions: { max: 10, idle_timeout: 60, backoff: () => 0.1, onnotice: () => {} },
  });
  const app = new App({
    connection,
    auth: {
      enabled: true,
      jwt_secret: options.jwtSecret,
      site_url: options.appUrl,
      minimum_password_length: 8,
      email: {
        enable_confirmations: options.smtpUrl !== undefined,
        // With double confirmation, Lite mails only the old address. Keyward asks for the password instead.
        double_confirm_changes: false,
        // A link's token is a hash of the email and a code of this many digits. The default of six could be guessed,
        // and nobody has to type the code.
        otp_length: 40,
      },
    },
    options: { server: { admin: false, disableStudio: true } },
  });
  app._mailer = createMailer(
    options,
    (change) => Object.assign(emailChanges.getStore() ?? {}, change),
    (unsent) => tellMainThread({ unsent }),
  );
  return { app, driver: connection.driver };
}

let lite = openLite();
await lite.app.ensureSystemSchema();

/** Confirms a new email as opening its link would, and ends the session that this starts. */
async function confirmEmail(app: App, token_hash: string): Promise<void> {
  const post = (path: string, init: RequestInit): Promise<Response> =>
    Promise.resolve(app.fetch(new Request(`http://localhost/auth/v1/${path}`, { method: "POST", ...init })));
  const body = JSON.stringify({ type: "email_change", token_hash });
  const verified = await post("verify", { body, headers: { "content-type": "application/json" } });
  const { access_token } = await verified.json();
  await post("logout?scope=local", { headers: { authorization: `Bearer ${access_token}` } });
}

/** A connection that was opened while the database was read-only stays read-only. If one is found, all are replaced. */
async function reopenIfReadOnly(failed: typeof lite): Promise<void> {
  const [mode] = await failed.driver`show transaction_read_only`.catch(() => []);
  const isAlreadyReplaced = lite !== failed;
  if (mode?.transaction_read_only !== "on" || isAlreadyReplaced) return;
  lite = openLite();
  // Requests that are still using the old connections get time to finish.
  setTimeout(() => failed.driver.end({ timeout: 1 }), 5000);
}

async function answer(request: Request): Promise<Response> {
  const used = lite;
  const change: EmailChange = {};
  const response = await emailChanges.run(change, () => used.app.fetch(request));
  if (change.mailFailed) return Response.json(MAIL_FAILED, { status: 500 });
  if (change.unmailedToken && response.ok) await confirmEmail(used.app, change.unmailedToken);
  if (response.status >= 500) await reopenIfReadOnly(used);
  return response;
}

// Lite refreshes a session outside a transaction. It mistakes two overlapping refreshes for a stolen token, and ends
// the session.
const oneRefreshAtATime = pLimit(1);

// A request for a new email holds a connection until its mail has gone. A slow mail server must not take them all.
const fewNewEmailsAtATime = pLimit(3);

/** Lite also has a Data API and shows its configuration to anyone, so only Auth's routes get through. */
async function serveAuthRoutes(request: Request): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  if (!pathname.startsWith("/auth/v1/")) return new Response(null, { status: 404 });
  if (searchParams.get("grant_type") === "refresh_token") return oneRefreshAtATime(() => answer(request));
  const asksForNewEmail = request.method === "PUT" && (await request.clone().text()).includes('"email":');
  return asksForNewEmail ? fewNewEmailsAtATime(() => answer(request)) : answer(request);
}

async function pruneDaily(): Promise<void> {
  await pruneAuthTables(lite.driver).catch((error) =>
    tellMainThread({
      warning: `Embedded Auth's old rows were not pruned (${error.message}). The next try is in a day`,
    }),
  );
  setTimeout(pruneDaily, 86_400_000);
}

serve(
  { fetch: serveAuthRoutes, hostname: "127.0.0.1", port: options.port, serverOptions: { keepAliveTimeout: 75_000 } },
  () => {
    tellMainThread("ready");
    void pruneDaily();
  },
);

import { spawn } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { KeywardError } from "../error.js";
import { request } from "../request.js";
import type { Me } from "../types.js";
import {
  clientFor,
  configPath,
  type Flags,
  forgetLogin,
  keySource,
  requireSavedLogin,
  savedLoginFor,
  saveLogin,
  serverUrl,
  tryWhoami,
} from "./config.js";
import { isKeyRefusal } from "./failure.js";
import { printable, report } from "./output.js";
import { serverAt } from "./proxy.js";

const POLL_INTERVAL_MS = 1000;
const LOGIN_LIFETIME_MS = 5 * 60_000;
const EXPIRED = "The login expired before it was approved. Run `sf login` again.";

type Started = { expiresAt: string; code: string; url?: string };

function browserCommand(): [program: string, ...args: string[]] {
  if (process.env.BROWSER) return [process.env.BROWSER];
  if (process.platform === "darwin") return ["open"];
  if (process.platform === "win32") return ["rundll32", "url.dll,FileProtocolHandler"];
  return ["xdg-open"];
}

/** The program is not waited for, since it may be missing, or may not return. */
function openBrowser(url: string): void {
  const [program, ...args] = browserCommand();
  spawn(program, [...args, url], { detached: true, stdio: "ignore" })
    .on("error", () => {})
    .unref();
}

/** Polls for the key until the server decides or the login expires. It polls on after a 429, a 5xx or a lost connection. */
async function awaitApproval(baseUrl: string, token: string, verifier: string): Promise<string> {
  const server = serverAt(baseUrl);
  const call = { query: { token }, headers: { "x-poll-verifier": verifier } };
  const deadlineMs = Date.now() + LOGIN_LIFETIME_MS;
  while (Date.now() < deadlineMs) {
    try {
      const { apiKey } = await request<{ apiKey?: string }>(server, "GET", "/api/auth/cli/poll", call);
      if (apiKey) return apiKey;
    } catch (error) {
      if (!(error instanceof KeywardError)) throw error;
      const { status = 503, body, retryAfterSeconds = 0 } = error;
      if (status === 410) {
        const isDenied = (body as { reason?: string })?.reason === "denied";
        throw new Error(isDenied ? "The login was denied in the browser." : EXPIRED);
      }
      if (status !== 429 && status < 500) throw error;
      await sleep(Math.min(retryAfterSeconds, 30) * 1000);
    }
    await sleep(POLL_INTERVAL_MS);
  }
  throw new Error(EXPIRED);
}

async function keyFromBrowser(
  baseUrl: string,
  flags: Flags & { browser: boolean },
  replaces?: string,
): Promise<string> {
  const sessionToken = randomBytes(32).toString("base64url");
  const verifier = randomBytes(32).toString("base64url");
  const body = {
    sessionToken,
    replaces,
    device: hostname().slice(0, 100),
    pollChallenge: createHash("sha256").update(verifier).digest("base64url"),
  };
  const started = await request<Started>(serverAt(baseUrl), "POST", "/api/auth/cli", { body });
  const { code, expiresAt } = started;
  // This is handed to another program, so only a web address is taken from the server.
  const page = started.url && /^https?:\/\//.test(started.url) ? started.url : `${baseUrl}/auth/cli`;
  const url = `${page}?token=${sessionToken}`;
  report(flags.json, { event: "started", url, code, expiresAt }, [
    "Open this page to log in:",
    "",
    `  ${url}`,
    "",
    `Approve only if it shows the code ${code}. Waiting…`,
  ]);
  if (flags.browser) openBrowser(url);
  return awaitApproval(baseUrl, sessionToken, verifier);
}

async function keyFromStdin(): Promise<string> {
  if (process.stdin.isTTY) console.error("Paste the key, then press Enter and Ctrl-D:");
  const apiKey = (await text(process.stdin)).trim();
  if (!apiKey) throw new Error("There was no key on standard input. Try: sf login --with-key < key.txt");
  return apiKey;
}

async function checkPasted(baseUrl: string, apiKey: string): Promise<Me | undefined> {
  try {
    return await clientFor(baseUrl, apiKey).whoami();
  } catch (error) {
    // A server of release 0.1.0 counts this call against the limits. A key that they refuse has passed every other check.
    if (error instanceof KeywardError && ["rate_limited", "quota_exceeded"].includes(error.code)) return undefined;
    if (!isKeyRefusal(error)) throw error;
    throw Object.assign(new Error(`${error.message}. The key came from standard input.`), { code: error.code });
  }
}

function warnOfVariable(flags: Flags): void {
  if (keySource(flags) === "SF_API_KEY")
    console.error("SF_API_KEY is set, and sf uses that key until you unset it. Login and logout do not touch it.");
}

export async function login(flags: Flags & { browser: boolean; withKey?: boolean }): Promise<void> {
  const baseUrl = serverUrl(flags);
  const earlier = savedLoginFor(baseUrl);
  warnOfVariable(flags);
  const replaces = earlier?.fromBrowser ? earlier.apiKey : undefined;
  const apiKey = flags.withKey ? await keyFromStdin() : await keyFromBrowser(baseUrl, flags, replaces);
  const pastedKeyOwner = flags.withKey ? await checkPasted(baseUrl, apiKey) : undefined;
  saveLogin({ apiUrl: baseUrl, apiKey, fromBrowser: !flags.withKey });
  // Nobody has the earlier login's key any more, and it would count toward the account's key cap for good.
  if (replaces && replaces !== apiKey) {
    await revoke(baseUrl, replaces).catch((error) =>
      console.error(printable(`The earlier login's key is still live: ${error.message}`)),
    );
  }
  const me = flags.withKey ? pastedKeyOwner : await tryWhoami(clientFor(baseUrl, apiKey));
  const loggedIn = me?.email ? `Logged in as ${me.email}` : "Logged in";
  const lines = [`${loggedIn}. The key is in ${configPath()}.`];
  report(flags.json, { event: "logged_in", apiUrl: baseUrl, email: me?.email, keyId: me?.key?.id }, lines);
}

/** Resolves to false if the server already refuses the key. */
async function revoke(baseUrl: string, apiKey: string): Promise<boolean> {
  try {
    return (await clientFor(baseUrl, apiKey).apiKeys.revokeSelf()).success;
  } catch (error) {
    if (error instanceof KeywardError && error.status === 401 && error.code !== "bad_response") return false;
    throw error;
  }
}

export async function logout(flags: Flags): Promise<void> {
  const baseUrl = serverUrl(flags);
  warnOfVariable(flags);
  const revoked = await revoke(baseUrl, requireSavedLogin(baseUrl).apiKey).catch((error) => {
    throw new Error(
      `The key is still live, and still saved: ${error.message}. Run \`sf logout\` again, or revoke it in the dashboard.`,
    );
  });
  forgetLogin();
  report(flags.json, { event: "logged_out", revoked }, [
    revoked ? "Logged out. The key is revoked." : "Logged out. The server had already stopped accepting the key.",
  ]);
}

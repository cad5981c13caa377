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
  forget,
  keySource,
  requireSaved,
  save,
  savedFor,
  serverUrl,
} from "./config.js";
import { refusesKey } from "./failure.js";
import { plain, report } from "./output.js";
import { serverAt } from "./proxy.js";

const POLL_INTERVAL_MS = 1000;
const LOGIN_LIFETIME_MS = 5 * 60_000;
const EXPIRED = "The login expired before it was approved. Run `sf login` again.";

type Started = { expiresAt: string; code: string; url?: string };

/** Never waited for: there may be no opener, or one that does not return. */
function openBrowser(url: string): void {
  const openers: Record<string, string[]> = { darwin: ["open"], win32: ["rundll32", "url.dll,FileProtocolHandler"] };
  const [program = "", ...args] = process.env.BROWSER
    ? [process.env.BROWSER]
    : (openers[process.platform] ?? ["xdg-open"]);
  spawn(program, [...args, url], { detached: true, stdio: "ignore" })
    .on("error", () => {})
    .unref();
}

/** Throttling, a gateway's error and a lost connection all pass; only the server's verdict or the clock ends it. */
async function awaitApproval(baseUrl: string, token: string, verifier: string): Promise<string> {
  const server = serverAt(baseUrl);
  const call = { query: { token }, headers: { "x-poll-verifier": verifier } };
  for (const deadline = Date.now() + LOGIN_LIFETIME_MS; Date.now() < deadline; await sleep(POLL_INTERVAL_MS)) {
    try {
      const { apiKey } = await request<{ apiKey?: string }>(server, "GET", "/api/auth/cli/poll", call);
      if (apiKey) return apiKey;
    } catch (error) {
      if (!(error instanceof KeywardError)) throw error;
      const { status = 503, body, retryAfterSeconds = 0 } = error;
      if (status === 410)
        throw new Error(
          (body as { reason?: string })?.reason === "denied" ? "The login was denied in the browser." : EXPIRED,
        );
      if (status !== 429 && status < 500) throw error;
      await sleep(Math.min(retryAfterSeconds, 30) * 1000);
    }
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
  const { code, expiresAt, url: page } = await request<Started>(serverAt(baseUrl), "POST", "/api/auth/cli", { body });
  const url = `${page && /^https?:\/\//.test(page) ? page : `${baseUrl}/auth/cli`}?token=${sessionToken}`;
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
    // Release 0.1.0 meters the question, and only a good key gets as far as its limits.
    if (error instanceof KeywardError && ["rate_limited", "quota_exceeded"].includes(error.code)) return undefined;
    if (!refusesKey(error)) throw error;
    throw Object.assign(new Error(`${error.message}. The key came from standard input.`), { code: error.code });
  }
}

function warnOfVariable(flags: Flags): void {
  if (keySource(flags) === "SF_API_KEY")
    console.error("SF_API_KEY is set, and sf uses that key until you unset it. Login and logout do not touch it.");
}

export async function login(flags: Flags & { browser: boolean; withKey?: boolean }): Promise<void> {
  const baseUrl = serverUrl(flags);
  const earlier = savedFor(baseUrl);
  warnOfVariable(flags);
  const replaces = earlier?.fromBrowser ? earlier.apiKey : undefined;
  const apiKey = flags.withKey ? await keyFromStdin() : await keyFromBrowser(baseUrl, flags, replaces);
  const pasted = flags.withKey ? await checkPasted(baseUrl, apiKey) : undefined;
  save({ apiUrl: baseUrl, apiKey, fromBrowser: !flags.withKey });
  // Nothing else holds the earlier login's key, and it would keep a place under the cap for good.
  if (replaces && replaces !== apiKey) {
    await revoke(baseUrl, replaces).catch((error) =>
      console.error(plain(`The earlier login's key is still live: ${error.message}`)),
    );
  }
  const me = flags.withKey
    ? pasted
    : await clientFor(baseUrl, apiKey)
        .whoami()
        .catch(() => undefined);
  const lines = [`Logged in${me?.email ? ` as ${me.email}` : ""}. The key is in ${configPath()}.`];
  report(flags.json, { event: "logged_in", apiUrl: baseUrl, email: me?.email, keyId: me?.key?.id }, lines);
}

/** False if the server already refuses the key. */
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
  const revoked = await revoke(baseUrl, requireSaved(baseUrl).apiKey).catch((error) => {
    throw new Error(
      `The key is still live, and still saved: ${error.message}. Run \`sf logout\` again, or revoke it in the dashboard.`,
    );
  });
  forget();
  report(flags.json, { event: "logged_out", revoked }, [
    revoked ? "Logged out. The key is revoked." : "Logged out. The server had already stopped accepting the key.",
  ]);
}

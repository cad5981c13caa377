import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { createClient, type Keyward } from "../client.js";
import type { Me } from "../types.js";
import { serverAt } from "./proxy.js";

export type Flags = { apiUrl?: string; apiKey?: string; json?: boolean; team?: string };

/** `fromBrowser` marks a key that a browser login made, and that therefore exists only in this file. */
export type SavedLogin = { apiUrl: string; apiKey: string; fromBrowser?: boolean };

export function configPath(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "sf", "config.json");
}

/** Windows's editors and shells may write UTF-16. It shows in a byte order mark, or in a first character's zero byte. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return "utf-16le";
  if (first === 0xfe || first === 0) return "utf-16be";
  return "utf-8";
}

function readSavedLogin(): SavedLogin | undefined {
  if (!existsSync(configPath())) return undefined;
  try {
    const bytes = readFileSync(configPath());
    const saved = JSON.parse(new TextDecoder(encodingOf(bytes)).decode(bytes));
    if (typeof saved.apiUrl === "string" && typeof saved.apiKey === "string") return saved;
  } catch {
    // The parser's own error is dropped, because it could quote the key.
  }
  throw new Error(`${configPath()} is not JSON with "apiUrl" and "apiKey". Mend or delete it.`);
}

export function saveLogin(saved: SavedLogin): void {
  const draft = `${configPath()}.${process.pid}`;
  mkdirSync(dirname(draft), { recursive: true, mode: 0o700 });
  writeFileSync(draft, `${JSON.stringify(saved, null, 2)}\n`, { mode: 0o600 });
  renameSync(draft, configPath());
}

export function forgetLogin(): void {
  rmSync(configPath(), { force: true });
}

function normalizeUrl(text: string): string {
  if (!/^https?:\/\/./i.test(text) || !URL.canParse(text))
    throw new Error("The server's URL must look like https://keys.example.com.");
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/+$/, "");
}

export function serverUrl(flags: Flags): string {
  return normalizeUrl(flags.apiUrl || readSavedLogin()?.apiUrl || "http://localhost:3000");
}

/** The saved login, if it belongs to this server. It is never sent to another. */
export function savedLoginFor(baseUrl: string): SavedLogin | undefined {
  const saved = readSavedLogin();
  return saved && normalizeUrl(saved.apiUrl) === baseUrl ? saved : undefined;
}

export class NotLoggedIn extends Error {}

export function requireSavedLogin(baseUrl: string): SavedLogin {
  const saved = savedLoginFor(baseUrl);
  if (saved) return saved;
  const other = readSavedLogin();
  const note = other ? ` (the saved key is for ${other.apiUrl})` : "";
  throw new NotLoggedIn(`Not logged in to ${baseUrl}${note}. Run \`sf login\`.`);
}

export function keySource(flags: Flags): "--api-key" | "SF_API_KEY" | "the saved login" {
  if (!flags.apiKey?.trim()) return "the saved login";
  // If the flag and the variable hold the same key, name the variable: dropping the flag would change nothing.
  return flags.apiKey === process.env.SF_API_KEY ? "SF_API_KEY" : "--api-key";
}

export function clientFor(baseUrl: string, apiKey: string): Keyward {
  return createClient({ ...serverAt(baseUrl), apiKey });
}

/** Whose key the client has, or undefined if that cannot be learnt, for whatever reason. */
export function tryWhoami(client: Keyward): Promise<Me | undefined> {
  return client.whoami().catch(() => undefined);
}

export function connect(flags: Flags): Keyward {
  const baseUrl = serverUrl(flags);
  return clientFor(baseUrl, flags.apiKey?.trim() || requireSavedLogin(baseUrl).apiKey);
}

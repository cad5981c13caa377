import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { createClient, type Keyward } from "../client.js";
import { serverAt } from "./proxy.js";

export type Flags = { apiUrl?: string; apiKey?: string; json?: boolean; team?: string };

/** `fromBrowser` marks a key that a browser login made for this folder alone. */
export type Saved = { apiUrl: string; apiKey: string; fromBrowser?: boolean };

export function configPath(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "sf", "config.json");
}

function readSaved(): Saved | undefined {
  if (!existsSync(configPath())) return undefined;
  try {
    const bytes = readFileSync(configPath());
    const encoding =
      bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : "utf-8";
    const saved = JSON.parse(new TextDecoder(encoding).decode(bytes));
    if (typeof saved.apiUrl === "string" && typeof saved.apiKey === "string") return saved;
  } catch {
    // The parser's own message could quote the key.
  }
  throw new Error(`${configPath()} is not JSON with "apiUrl" and "apiKey". Mend or delete it.`);
}

export function save(saved: Saved): void {
  const draft = `${configPath()}.${process.pid}`;
  mkdirSync(dirname(draft), { recursive: true, mode: 0o700 });
  writeFileSync(draft, `${JSON.stringify(saved, null, 2)}\n`, { mode: 0o600 });
  renameSync(draft, configPath());
}

export function forget(): void {
  rmSync(configPath(), { force: true });
}

function normalizeUrl(text: string): string {
  if (!/^https?:\/\/./i.test(text) || !URL.canParse(text))
    throw new Error("The server's URL must look like https://keys.example.com.");
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/+$/, "");
}

export function serverUrl(flags: Flags): string {
  return normalizeUrl(flags.apiUrl || readSaved()?.apiUrl || "http://localhost:3000");
}

/** The saved login, if it belongs to this server. It is never sent to another. */
export function savedFor(baseUrl: string): Saved | undefined {
  const saved = readSaved();
  return saved && normalizeUrl(saved.apiUrl) === baseUrl ? saved : undefined;
}

export class NotLoggedIn extends Error {}

export function requireSaved(baseUrl: string): Saved {
  const saved = savedFor(baseUrl);
  if (saved) return saved;
  const other = readSaved();
  throw new NotLoggedIn(
    `Not logged in to ${baseUrl}${other ? ` (the saved key is for ${other.apiUrl})` : ""}. Run \`sf login\`.`,
  );
}

export function keySource(flags: Flags): "--api-key" | "SF_API_KEY" | "the saved login" {
  if (!flags.apiKey?.trim()) return "the saved login";
  // A variable that repeats the flag's key would still supply it once the flag is dropped.
  return flags.apiKey === process.env.SF_API_KEY ? "SF_API_KEY" : "--api-key";
}

export function clientFor(baseUrl: string, apiKey: string): Keyward {
  return createClient({ ...serverAt(baseUrl), apiKey });
}

export function connect(flags: Flags): Keyward {
  const baseUrl = serverUrl(flags);
  return clientFor(baseUrl, flags.apiKey?.trim() || requireSaved(baseUrl).apiKey);
}

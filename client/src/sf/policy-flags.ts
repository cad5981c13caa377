import { type Command, InvalidArgumentError } from "commander";
import type { Policy, Quota, RateLimit } from "../types.js";

const UNIT_SECONDS: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

export type PolicyFlags = { name?: string } & Partial<
  Record<"scopes" | "expires" | "allowedIps" | "rateLimit" | "quota" | "metadata", { value: unknown }>
>;

export function parseSeconds(text: string): number {
  const [, count, unit] = /^(\d*)([smhd]?)$/.exec(text) ?? [];
  if (!count && !unit) throw new InvalidArgumentError("Expected a duration such as 90s, 15m, 12h or 30d.");
  return Number(count || 1) * (UNIT_SECONDS[unit || "s"] ?? 1);
}

function parseList(text: string, earlier: unknown): string[] {
  return [...(Array.isArray(earlier) ? earlier : []), ...text.split(/[\s,]+/).filter(Boolean)];
}

function parseExpiry(text: string): string {
  return /^\d{1,6}[smhd]$/.test(text) ? new Date(Date.now() + parseSeconds(text) * 1000).toISOString() : text;
}

function parseRateLimit(text: string): RateLimit {
  const [, limit, window] = /^(\d+)\/(.+)$/.exec(text) ?? [];
  if (!window) throw new InvalidArgumentError("Expected requests and a window, such as 100/1m.");
  return { limit: Number(limit), windowSeconds: parseSeconds(window) };
}

function parseQuota(text: string): Quota {
  const [, limit, refill] = /^(\d+)(?:\/(day|month))?$/.exec(text) ?? [];
  if (!limit) throw new InvalidArgumentError("Expected a quota such as 1000, 1000/day or 1000/month.");
  return { limit: Number(limit), refill: (refill as Quota["refill"]) ?? null };
}

function parseMetadata(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError("Expected a JSON object.");
  }
}

/** Values are boxed because commander turns a parsed null into an empty string. */
function liftedBy(
  word: string,
  parse: (text: string, earlier: unknown) => unknown,
): (text: string, earlier?: { value: unknown }) => { value: unknown } {
  return (text, earlier) => ({ value: text === word ? null : parse(text, earlier?.value) });
}

export function withPolicyFlags(command: Command): Command {
  return command
    .option("--name <name>", "what to call the key")
    .option("--scopes <list>", 'scopes, comma-separated; "all" lifts the restriction', liftedBy("all", parseList))
    .option(
      "--expires <when>",
      'a duration such as 30d, an ISO time with an offset, or "never"',
      liftedBy("never", parseExpiry),
    )
    .option("--allowed-ips <list>", 'addresses or CIDRs, comma-separated, or "any"', liftedBy("any", parseList))
    .option("--rate-limit <limit>", 'such as 100/1m, or "unlimited"', liftedBy("unlimited", parseRateLimit))
    .option(
      "--quota <limit>",
      'such as 1000, 1000/day or 1000/month, or "unlimited"',
      liftedBy("unlimited", parseQuota),
    )
    .option("--metadata <json>", 'a JSON object, or "null"', liftedBy("null", parseMetadata));
}

export function toPolicy({ name, scopes, expires, allowedIps, rateLimit, quota, metadata }: PolicyFlags): Policy {
  const boxed = { scopes, expiresAt: expires, allowedIps, rateLimit, quota, metadata };
  return { name, ...Object.fromEntries(Object.entries(boxed).map(([field, box]) => [field, box?.value])) };
}

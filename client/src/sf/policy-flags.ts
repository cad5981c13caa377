import { type Command, InvalidArgumentError, Option } from "commander";
import type { Policy, Quota, RateLimit } from "../types.js";
import { parseDuration, parseTime } from "./times.js";

const MAX_WINDOW_DAYS = 366;

/** As `orNullFor` parses them. */
export type PolicyFlags = {
  name?: string;
  scopes?: { value: string[] | null };
  expires?: { value: string | null };
  allowedIps?: { value: string[] | null };
  rateLimit?: { value: RateLimit | null };
  quota?: { value: Quota | null };
  metadata?: { value: Policy["metadata"] };
};

/** A flag that is given again adds to its earlier list. */
function parseList(text: string, earlier: unknown): string[] {
  return [...(Array.isArray(earlier) ? earlier : []), ...text.split(/[\s,]+/).filter(Boolean)];
}

function parseRateLimit(text: string): RateLimit {
  const [, limit, window] = /^(\d+)\/(.+)$/.exec(text) ?? [];
  if (!window) throw new InvalidArgumentError("Expected requests and a window, such as 100/1m.");
  const windowSeconds = parseDuration(window, MAX_WINDOW_DAYS);
  if (Number(limit) === 0 || windowSeconds === 0) throw new InvalidArgumentError("Neither part can be 0.");
  return { limit: Number(limit), windowSeconds };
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

/**
 * A flag's parser that gives null for `word`, which lifts the restriction, and otherwise what `parse` gives. The result
 * is wrapped in `{ value }`, because commander turns a bare null into an empty string.
 */
function orNullFor(
  word: string,
  parse: (text: string, earlier: unknown) => unknown,
): (text: string, earlier?: { value: unknown }) => { value: unknown } {
  return (text, earlier) => ({ value: text === word ? null : parse(text, earlier?.value) });
}

export function expiresOption(meaning: string): Option {
  return new Option("--expires <when>", `${meaning}: a duration such as 30d, a UTC date, a time, or "never"`).argParser(
    orNullFor("never", (text) => parseTime(text, 1)),
  );
}

export function withPolicyFlags(command: Command): Command {
  return command
    .option("--name <name>", "what to call the key")
    .option("--scopes <list>", 'scopes, comma-separated; "all" lifts the restriction', orNullFor("all", parseList))
    .addOption(expiresOption("when the key ends"))
    .option("--allowed-ips <list>", 'addresses or CIDRs, comma-separated, or "any"', orNullFor("any", parseList))
    .option("--rate-limit <limit>", 'such as 100/1m, or "unlimited"', orNullFor("unlimited", parseRateLimit))
    .option(
      "--quota <limit>",
      'such as 1000, 1000/day or 1000/month, or "unlimited"',
      orNullFor("unlimited", parseQuota),
    )
    .option("--metadata <json>", 'a JSON object, or "null"', orNullFor("null", parseMetadata));
}

export function toPolicy({ name, scopes, expires, allowedIps, rateLimit, quota, metadata }: PolicyFlags): Policy {
  return {
    name,
    scopes: scopes?.value,
    expiresAt: expires?.value,
    allowedIps: allowedIps?.value,
    rateLimit: rateLimit?.value,
    quota: quota?.value,
    metadata: metadata?.value,
  };
}

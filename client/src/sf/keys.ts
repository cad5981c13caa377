import type { IssuedKey, Key, KeyStatus, Policy, UsageQuery } from "../types.js";
import { connect, type Flags, save, savedFor, serverUrl } from "./config.js";
import { plain, report, table } from "./output.js";
import { type PolicyFlags, toPolicy } from "./policy-flags.js";

function shortTime(time: string | null): string {
  return time ? `${time.slice(0, 16).replace("T", " ")}Z` : "never";
}

function keyTable(keys: Key[]): string[] {
  const rows = keys.map((key) => [
    key.id,
    `${key.keyPrefix}…`,
    key.status,
    shortTime(key.lastUsedAt),
    shortTime(key.expiresAt),
    key.device ? `${key.name} on ${key.device}` : key.name,
  ]);
  return keys.length > 0 ? table([["ID", "KEY", "STATUS", "LAST USED", "EXPIRES", "NAME"], ...rows]) : ["No keys."];
}

/** Only the key goes to standard output, so that `KEY=$(sf keys create)` works. */
function printIssued(flags: Flags, issued: IssuedKey): void {
  if (!flags.json) console.error(plain(`Created ${issued.id}. Save this key: it will not be shown again.`));
  report(flags.json, issued, [issued.key]);
}

export async function whoami(flags: Flags): Promise<void> {
  const me = await connect(flags).me();
  const lines = [
    `${me.email ?? me.id} on ${serverUrl(flags)}`,
    ...(me.key ? [`Key: ${me.key.name} (${me.key.keyPrefix}…, ${me.key.id})`] : []),
  ];
  report(flags.json, me, lines);
}

export async function listKeys(flags: Flags & { status?: KeyStatus }): Promise<void> {
  const { apiKeys } = connect(flags);
  const keys: Key[] = [];
  let cursor: string | undefined;
  do {
    const page = await apiKeys.list({ status: flags.status, cursor });
    keys.push(...page.keys);
    cursor = page.nextCursor;
  } while (cursor);
  report(flags.json, { keys }, keyTable(keys));
}

export async function createKey(flags: Flags & PolicyFlags & { space?: string }, name?: string): Promise<void> {
  printIssued(
    flags,
    await connect(flags).apiKeys.create({ ...toPolicy(flags), name: name ?? flags.name, space: flags.space }),
  );
}

export async function updateKey(flags: Flags, id: string, changes: Policy & { enabled?: boolean }): Promise<void> {
  const key = await connect(flags).apiKeys.update(id, changes);
  report(flags.json, key, keyTable([key]));
}

/** Rotating the saved key also saves its successor, or the login would end with the grace. */
export async function rotateKey(flags: Flags & { grace?: number }, id: string): Promise<void> {
  const client = connect(flags);
  const saved = flags.apiKey ? undefined : savedFor(serverUrl(flags));
  const savedId = saved && (await client.me().catch(() => undefined))?.key?.id;
  const issued = await client.apiKeys.rotate(id, { graceSeconds: flags.grace });
  printIssued(flags, issued);
  if (saved && savedId === id) save({ ...saved, apiKey: issued.key, fromBrowser: false });
}

export async function revokeKey(flags: Flags, id: string): Promise<void> {
  report(flags.json, await connect(flags).apiKeys.revoke(id), [`Revoked ${id}.`]);
}

export async function keyUsage(flags: Flags & UsageQuery, id: string): Promise<void> {
  const usage = await connect(flags).apiKeys.usage(id, { from: flags.from, to: flags.to, interval: flags.interval });
  const rows = usage.buckets.map(({ start, counts: { valid = 0, ...refused } }) => [
    shortTime(start),
    String(valid),
    Object.entries(refused)
      .map(([code, count]) => `${count} ${code}`)
      .join(", ") || "0",
  ]);
  report(
    flags.json,
    usage,
    rows.length > 0 ? table([["FROM", "ACCEPTED", "REFUSED"], ...rows]) : ["No requests in this time."],
  );
}

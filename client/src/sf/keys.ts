import { KeywardError } from "../error.js";
import type { IssuedKey, KeyStatus, Policy, Usage, UsageQuery } from "../types.js";
import {
  clientFor,
  connect,
  type Flags,
  keySource,
  NotLoggedIn,
  savedLoginFor,
  saveLogin,
  serverUrl,
  tryWhoami,
} from "./config.js";
import { isKeyRefusal } from "./failure.js";
import { allKeys, resolveKey } from "./key-reference.js";
import { keyTable, printable, report, table } from "./output.js";
import { type PolicyFlags, toPolicy } from "./policy-flags.js";
import { ownerOf } from "./teams.js";
import { shortTime } from "./times.js";

/** Only the key goes to standard output, so that `KEY=$(sf keys create)` works. */
function printIssued(flags: Flags, issued: IssuedKey, expiresAt?: string | null): void {
  const expiry = expiresAt ? `, which expires at ${shortTime(expiresAt)}` : "";
  if (!flags.json)
    console.error(printable(`Created ${issued.id}${expiry}. Save this key: it will not be shown again.`));
  report(flags.json, issued, [issued.key]);
}

export async function whoami(flags: Flags): Promise<void> {
  const me = await connect(flags).whoami();
  const lines = [`${me.email ?? me.id} on ${serverUrl(flags)}`];
  if (me.key) lines.push(`Key: ${me.key.name} (${me.key.keyPrefix}…, ${me.key.id}), from ${keySource(flags)}`);
  report(flags.json, me, lines);
}

export async function listKeys(flags: Flags & { status?: KeyStatus }): Promise<void> {
  const keys = await allKeys(await ownerOf(flags), flags.status);
  report(flags.json, { keys }, keyTable(keys));
}

export async function createKey(
  flags: Flags & PolicyFlags & { space?: string; shared?: boolean },
  name?: string,
): Promise<void> {
  const policy = toPolicy(flags);
  const owner = await ownerOf(flags);
  const issued = await owner.apiKeys.create({
    ...policy,
    name: name ?? flags.name,
    space: flags.space,
    shared: flags.shared,
  });
  printIssued(flags, issued, flags.expires?.value);
}

export async function updateKey(flags: Flags, given: string, changes: Policy & { enabled?: boolean }): Promise<void> {
  const owner = await ownerOf(flags);
  const id = await resolveKey(flags, given);
  const key = await owner.apiKeys.update(id, changes);
  report(flags.json, key, keyTable([key]));
}

/** Rotating the saved key also saves its replacement. Otherwise the login would end with the grace period. */
export async function rotateKey(flags: Flags & PolicyFlags & { grace?: number }, given: string): Promise<void> {
  const id = await resolveKey(flags, given);
  const saved = keySource(flags) === "the saved login" ? savedLoginFor(serverUrl(flags)) : undefined;
  const me = saved && (await tryWhoami(connect(flags)));
  const owner = await ownerOf(flags);
  const issued = await owner.apiKeys.rotate(id, {
    graceSeconds: flags.grace,
    expiresAt: flags.expires?.value,
  });
  printIssued(flags, issued, issued.expiresAt);
  if (saved && me?.key?.id === id) saveLogin({ ...saved, apiKey: issued.key, fromBrowser: false });
}

/** A key can revoke itself, so holding the whole of it is enough. Throws `failure` if `given` is no working key. */
async function revokeAsHolder(flags: Flags, given: string, failure: unknown): Promise<void> {
  const isNotFound = failure instanceof KeywardError && failure.code === "not_found";
  const isNotLoggedIn = isKeyRefusal(failure) || failure instanceof NotLoggedIn;
  if (!isNotFound && !isNotLoggedIn) throw failure;
  const revoked = await clientFor(serverUrl(flags), given.trim())
    .apiKeys.revokeSelf()
    .catch((error) => Promise.reject(isKeyRefusal(error) ? failure : error));
  report(flags.json, revoked, ["Revoked the key, with the key itself as the credential."]);
}

export async function revokeKey(flags: Flags, given: string): Promise<void> {
  let id: string;
  try {
    id = await resolveKey(flags, given);
  } catch (failure) {
    return revokeAsHolder(flags, given, failure);
  }
  const owner = await ownerOf(flags);
  const revoked = await owner.apiKeys.revoke(id);
  report(flags.json, revoked, [`Revoked ${id}.`]);
}

function usageRow({ start, counts, unmetered = 0 }: Usage["buckets"][number]): string[] {
  const { valid = 0, ...refusedByCode } = counts;
  const refusals = Object.entries(refusedByCode).map(([code, count]) => `${count} ${code}`);
  return [shortTime(start), String(valid - unmetered), refusals.join(", ") || "0"];
}

export async function keyUsage(flags: Flags & UsageQuery, given: string): Promise<void> {
  const { from, to, interval } = flags;
  const owner = await ownerOf(flags);
  const id = await resolveKey(flags, given);
  const usage = await owner.apiKeys.usage(id, { from, to, interval });
  const rows = usage.buckets.map(usageRow);
  const lines = rows.length > 0 ? table([["FROM", "ACCEPTED", "REFUSED"], ...rows]) : ["No requests in this time."];
  report(flags.json, usage, lines);
}

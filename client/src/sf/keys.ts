import { KeywardError } from "../error.js";
import type { IssuedKey, KeyStatus, Policy, UsageQuery } from "../types.js";
import { clientFor, connect, type Flags, keySource, NotLoggedIn, save, savedFor, serverUrl } from "./config.js";
import { refusesKey } from "./failure.js";
import { allKeys, resolveKey } from "./key-reference.js";
import { keyTable, plain, report, table } from "./output.js";
import { type PolicyFlags, toPolicy } from "./policy-flags.js";
import { ownerOf } from "./teams.js";
import { shortTime } from "./times.js";

/** Only the key goes to standard output, so that `KEY=$(sf keys create)` works. */
function printIssued(flags: Flags, issued: IssuedKey, expiresAt?: string | null): void {
  const term = expiresAt ? `, which expires at ${shortTime(expiresAt)}` : "";
  if (!flags.json) console.error(plain(`Created ${issued.id}${term}. Save this key: it will not be shown again.`));
  report(flags.json, issued, [issued.key]);
}

export async function whoami(flags: Flags): Promise<void> {
  const me = await connect(flags).whoami();
  const lines = [
    `${me.email ?? me.id} on ${serverUrl(flags)}`,
    ...(me.key ? [`Key: ${me.key.name} (${me.key.keyPrefix}…, ${me.key.id}), from ${keySource(flags)}`] : []),
  ];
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
  const issued = await (await ownerOf(flags)).apiKeys.create({
    ...policy,
    name: name ?? flags.name,
    space: flags.space,
    shared: flags.shared,
  });
  printIssued(flags, issued, flags.expires?.value);
}

export async function updateKey(flags: Flags, given: string, changes: Policy & { enabled?: boolean }): Promise<void> {
  const key = await (await ownerOf(flags)).apiKeys.update(await resolveKey(flags, given), changes);
  report(flags.json, key, keyTable([key]));
}

/** Rotating the saved key also saves its successor, or the login would end with the grace. */
export async function rotateKey(flags: Flags & PolicyFlags & { grace?: number }, given: string): Promise<void> {
  const id = await resolveKey(flags, given);
  const saved = keySource(flags) === "the saved login" ? savedFor(serverUrl(flags)) : undefined;
  const savedId =
    saved &&
    (
      await connect(flags)
        .whoami()
        .catch(() => undefined)
    )?.key?.id;
  const issued = await (await ownerOf(flags)).apiKeys.rotate(id, {
    graceSeconds: flags.grace,
    expiresAt: flags.expires?.value,
  });
  printIssued(flags, issued, issued.expiresAt);
  if (saved && savedId === id) save({ ...saved, apiKey: issued.key, fromBrowser: false });
}

/** A key can revoke itself, so holding the whole of it is enough. Throws `failure` if `given` is no working key. */
async function revokeAsHolder(flags: Flags, given: string, failure: unknown): Promise<void> {
  const unknown = failure instanceof KeywardError && failure.code === "not_found";
  if (!(unknown || refusesKey(failure) || failure instanceof NotLoggedIn)) throw failure;
  const revoked = await clientFor(serverUrl(flags), given.trim())
    .apiKeys.revokeSelf()
    .catch((error) => Promise.reject(refusesKey(error) ? failure : error));
  report(flags.json, revoked, ["Revoked the key, with the key itself as the credential."]);
}

export async function revokeKey(flags: Flags, given: string): Promise<void> {
  const id = await resolveKey(flags, given).catch((failure) => revokeAsHolder(flags, given, failure));
  if (id) report(flags.json, await (await ownerOf(flags)).apiKeys.revoke(id), [`Revoked ${id}.`]);
}

export async function keyUsage(flags: Flags & UsageQuery, given: string): Promise<void> {
  const { from, to, interval } = flags;
  const usage = await (await ownerOf(flags)).apiKeys.usage(await resolveKey(flags, given), { from, to, interval });
  const rows = usage.buckets.map(({ start, counts: { valid = 0, ...refused }, unmetered = 0 }) => [
    shortTime(start),
    String(valid - unmetered),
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

import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { type KeySpace, settings } from "@/lib/base/settings";

/** A new key. The CRC-32 of its prefix and random bytes lets a scanner rule out look-alikes offline. */
export function generateKey(space: KeySpace): string {
  const random = randomBytes(32);
  if (space.hex) return space.prefix + random.toString("hex");
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(random, crc32(space.prefix)));
  return space.prefix + Buffer.concat([random, checksum]).toString("base64url");
}

/** Whether this could be a key of a configured space. Anyone can work that out, so it tells nothing of which keys exist. */
export function isWellFormedKey(text: string): boolean {
  return settings().KEY_SPACES.some(({ prefix, hex }) => {
    if (!text.startsWith(prefix)) return false;
    const rest = text.slice(prefix.length);
    if (hex) return /^[\da-f]{64}$/.test(rest);
    if (!/^[\w-]{48}$/.test(rest)) return false;
    const bytes = Buffer.from(rest, "base64url");
    const random = bytes.subarray(0, 32);
    const checksum = bytes.readUInt32BE(32);
    return crc32(random, crc32(prefix)) === checksum;
  });
}

/** The words that begin most services' keys, such as `sk_live_`. They are no part of the secret. */
function labelOf(key: string): string {
  return /^(?:[a-z]{2,16}_){1,2}/.exec(key)?.[0] ?? "";
}

/**
 * The parts of a key that are kept in the clear. `keyPrefix` is its first 12 characters. If the label would leave fewer
 * than 3 of those to the secret, it is the label and 4 more. An imported key may be short, and then less of it is kept.
 */
export function keyHints(key: string, label: string = labelOf(key)): { keyPrefix: string; keyTail: string } {
  const hasLongLabel = label.length > 9 && key.length - label.length >= 32;
  const prefixLength = hasLongLabel ? label.length + 4 : Math.min(12, key.length / 4);
  const keyPrefix = key.slice(0, prefixLength);

  const hiddenLength = key.length - Math.max(keyPrefix.length, label.length);
  const leastHiddenLength = label ? 24 : 36;
  return { keyPrefix, keyTail: hiddenLength >= leastHiddenLength ? key.slice(-4) : "" };
}

/** What every screen shows of a key. A key with no tail may begin like all the others, so the end of its id is shown. */
export function hintOf({ id, keyPrefix, keyTail }: { id: string; keyPrefix: string; keyTail: string }): string {
  const ending = keyTail || `#${id.slice(-5)}`;
  return `${keyPrefix}…${ending}`;
}

export function hasKeyPrefix(value: string): boolean {
  return value.startsWith("sf_") || settings().KEY_SPACES.some((space) => value.startsWith(space.prefix));
}

export function mainSpace(): string {
  return settings().KEY_SPACES[0].name;
}

export function findSpace(name: string): KeySpace | undefined {
  return settings().KEY_SPACES.find((space) => space.name === name);
}

import { randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import { type KeySpace, settings } from "@/lib/settings";

/** A new key. The CRC-32 of its prefix and random bytes lets a scanner rule out look-alikes offline. */
export function generateKey(space: KeySpace): string {
  const random = randomBytes(32);
  if (space.hex) return space.prefix + random.toString("hex");
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(random, crc32(space.prefix)));
  return space.prefix + Buffer.concat([random, checksum]).toString("base64url");
}

/** The parts of a key that are kept in the clear. An imported key may be short, so it shows less. */
export function keyHints(key: string): { keyPrefix: string; keyTail: string } {
  return { keyPrefix: key.slice(0, Math.min(12, key.length / 4)), keyTail: key.length >= 48 ? key.slice(-4) : "" };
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

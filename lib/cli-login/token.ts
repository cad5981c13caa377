import { z } from "zod";
import { deriveKey } from "@/lib/base/seal";
import { lineOfText } from "@/lib/http/input";

/**
 * The letters of a login's code. With no vowels it never spells a word, and with no digits none is mistaken for a
 * letter.
 */
const CODE_LETTERS = "BCDFGHJKLMNPQRSTVWXZ";

export const loginTokenSchema = z.object({
  sessionToken: z
    .string()
    .min(32)
    .max(512)
    .refine((token) => !/[\p{Cc}\p{Cs}]/u.test(token)),
});

export const approvalSchema = z.object({ sessionToken: z.string().min(1) });

export const loginOptionsSchema = z.object({
  device: lineOfText(100).nullish(),
  pollChallenge: z
    .string()
    .regex(/^[\w-]{43}$/, "must be a base64url SHA-256")
    .nullish(),
  replaces: z
    .string()
    .nullish()
    .describe("The whole key of an earlier login. At the key cap, approval revokes it to make room."),
});

/** What a login's row is found by. The token itself is never stored. */
export function tokenHash(token: string): string {
  return deriveKey(token, "cli login row").toString("hex");
}

/** Encrypts the new API key while it waits in the row, so that only whoever has the token can read it. */
export function sealingKey(token: string): Buffer {
  return deriveKey(token, "cli login key");
}

/** What the terminal and the approval page both show, for the person to compare. */
export function loginCode(token: string): string {
  const letters = [...deriveKey(token, "cli login code").subarray(0, 8)].map(
    (byte) => CODE_LETTERS[byte % CODE_LETTERS.length],
  );
  return `${letters.slice(0, 4).join("")}-${letters.slice(4).join("")}`;
}

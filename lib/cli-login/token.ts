import { z } from "zod";
import { deriveKey } from "@/lib/base/seal";
import { lineOfText } from "@/lib/http/input";

/** No vowels, so that a code never spells a word, and no digits to mistake for letters. */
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

export function tokenHash(token: string): string {
  return deriveKey(token, "cli login row").toString("hex");
}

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

"use server";

import { readingAction } from "@/lib/auth/next";
import type { ActionResult } from "@/lib/http/action-result";
import { parseInput } from "@/lib/http/input";
import { idMeantBy, keyReferenceSchema } from "@/lib/keys/reference";
import { unknownKey } from "@/lib/keys/rows";

/** The id of a pasted key, which its holder could learn anyway. */
export async function keyIdAction(text: string): Promise<ActionResult<string>> {
  return readingAction(async () => {
    const id = await idMeantBy(parseInput(keyReferenceSchema, { key: text }).key);
    if (!id) throw unknownKey();
    return id;
  });
}

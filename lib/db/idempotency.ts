// A request that creates something may be repeated when its answer is lost. With an Idempotency-Key, the repeat changes
// nothing and gets the first answer: https://datatracker.ietf.org/doc/draft-ietf-httpapi-idempotency-key-header/

import { AsyncLocalStorage } from "node:async_hooks";
import { hash } from "node:crypto";
import { eq, sql } from "drizzle-orm";
import { ApiError, fieldError } from "@/lib/base/errors";
import { perThread } from "@/lib/base/per-thread";
import { sealForServer, unsealForServer } from "@/lib/base/seal";
import { rememberedAnswers } from "@/supabase/schema/remembered-answers";
import type { Db } from "./client";

export const REMEMBERED_HOURS = 24;

type Sender = "program" | "page";
type Requester = { id: string | null; accountId: string; key: { id: string } | null };

const OTHER_REQUEST: Record<Sender, string> = {
  program: "this Idempotency-Key was already used for a different request; use a new one for each",
  page: "Your first try went through, though its answer was lost. To see it, put back what you entered then and press again.",
};

const currentRequest = perThread("idempotency-key", () => new AsyncLocalStorage<{ key: string; sender: Sender }>());

/** Makes `once` remember what `work` creates. Without a key, it only runs `work`. */
export function withIdempotencyKey<T>(key: string | null, sender: Sender, work: () => T): T {
  return key ? currentRequest().run({ key, sender }, work) : work();
}

/** True for the first request with this id. A second one waits here until the first has committed or failed. */
async function claim(tx: Db, id: string, actorId: string): Promise<boolean> {
  const claimed = await tx
    .insert(rememberedAnswers)
    .values({ id, actorId })
    .onConflictDoUpdate({
      target: rememberedAnswers.id,
      set: { createdAt: sql`now()` },
      setWhere: sql`${rememberedAnswers.createdAt} < now() - make_interval(hours => ${REMEMBERED_HOURS})`,
    })
    .returning({ id: rememberedAnswers.id });
  return claimed.length > 0;
}

/**
 * Runs `work`, unless this requester has already done `operation` under the request's key. The answer, which must be
 * plain JSON, is stored in `tx`. So it is remembered exactly when the change is committed, and a refusal never is.
 */
export async function once<T>(
  tx: Db,
  requester: Requester,
  operation: string,
  input: object,
  work: () => Promise<T>,
): Promise<T> {
  const request = currentRequest().getStore();
  if (!request || !requester.id) return work();
  if (request.key.length > 255) throw fieldError("invalid_body", "Idempotency-Key", "must be at most 255 characters");
  const identity = [request.key, requester.id, requester.key?.id, requester.accountId, operation];
  const id = hash("sha256", JSON.stringify(identity));
  const purpose = `remembered answer ${request.key}`;
  const asked = JSON.stringify(input);
  const isThisAnswer = eq(rememberedAnswers.id, id);

  if (await claim(tx, id, requester.id)) {
    const answer = await work();
    const sealed = await sealForServer(JSON.stringify({ asked, answer }), purpose);
    await tx.update(rememberedAnswers).set({ sealed }).where(isThisAnswer);
    return answer;
  }
  const [row] = await tx.select().from(rememberedAnswers).where(isThisAnswer);
  const opened = await unsealForServer(row?.sealed ?? "", purpose);
  const first: { asked: string; answer: T } | null = opened && JSON.parse(opened.text);
  if (first?.asked !== asked) throw new ApiError("conflict", OTHER_REQUEST[request.sender]);
  return first.answer;
}

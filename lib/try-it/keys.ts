import { eq, or } from "drizzle-orm";
import type { Caller } from "@/lib/auth/caller";
import { ApiError } from "@/lib/base/errors";
import { throttle } from "@/lib/db/throttle";
import { isHeldBy, type KeysToPick, keysToPick } from "@/lib/keys/list";
import { parseKeyId } from "@/lib/policy/ids";
import { may } from "@/lib/policy/roles";
import { withDistinctNames } from "@/lib/policy/team-names";
import type { StoredKey } from "@/lib/policy/view";
import { listTeams } from "@/lib/teams/membership";
import { writeToken } from "@/lib/verification/short-lived";
import { keys } from "@/supabase/schema/keys";

const TOKEN_SECONDS = 30;

type KeysToTry = { choices: { key: StoredKey; team?: string }[]; isCut: boolean };

/**
 * The active keys that match `search` and that the user may try: their own, and then those that they may rotate in each
 * team. Trying a key means calling with it, so another member's key is never offered.
 */
export async function keysToTry({ id: memberId }: Caller, search: string | undefined): Promise<KeysToTry> {
  const lists: (KeysToPick & { team?: string })[] = [await keysToPick(memberId, undefined, search)];
  for (const { id: accountId, name: team, role } of withDistinctNames(await listTeams(memberId))) {
    const where = may(role, "manage every key") ? or(isHeldBy(memberId), eq(keys.shared, true)) : isHeldBy(memberId);
    lists.push({ ...(await keysToPick({ accountId, memberId }, where, search)), team });
  }
  return {
    choices: lists.flatMap((list) => list.keys.map((key) => ({ key, team: list.team }))),
    isCut: lists.some(({ isCut }) => isCut),
  };
}

/** Issues a short-lived token for this key. If the key has ended it throws, and never falls back on another key. */
export async function tokenToTry(user: Caller, keyId: string): Promise<string> {
  await throttle("Try it", user.id, 2);
  const { choices } = await keysToTry(user, parseKeyId(keyId) ?? undefined);
  if (!choices.some(({ key }) => key.id === keyId))
    throw new ApiError(
      "not_found",
      "That key is no longer active, or no longer yours to use. Reload the page to pick another.",
    );
  return writeToken({ keyId, expiresAtMs: Date.now() + TOKEN_SECONDS * 1000, scopes: null });
}

import type { Caller } from "@/lib/auth/caller";
import { ApiError } from "@/lib/base/errors";
import { throttle } from "@/lib/db/throttle";
import { listAllKeys } from "@/lib/keys/list";
import { mayChangeKey } from "@/lib/policy/roles";
import { withDistinctNames } from "@/lib/policy/team-names";
import type { StoredKey } from "@/lib/policy/view";
import { listTeams } from "@/lib/teams/membership";
import { writeToken } from "@/lib/verification/short-lived";

const TOKEN_SECONDS = 30;

/** The user's active keys, oldest first, and then those that they manage in each team. */
export async function keysToTry({ id: memberId }: Caller): Promise<{ key: StoredKey; team?: string }[]> {
  const found: { key: StoredKey; team?: string }[] = (await listAllKeys(memberId, "active"))
    .reverse()
    .map((key) => ({ key }));
  for (const { id: accountId, name: team, role } of withDistinctNames(await listTeams(memberId)))
    for (const key of (await listAllKeys({ accountId, memberId }, "active")).reverse())
      if (mayChangeKey({ memberId, role }, key)) found.push({ key, team });
  return found;
}

/** A token of exactly this key. No other key stands in for one that has ended. */
export async function tokenToTry(user: Caller, keyId: string): Promise<string> {
  await throttle("Try it", user.id, 2);
  if (!(await keysToTry(user)).some(({ key }) => key.id === keyId))
    throw new ApiError("not_found", "That key is no longer active. Reload the page to pick another.");
  return writeToken([keyId, Date.now() + TOKEN_SECONDS * 1000, null]);
}

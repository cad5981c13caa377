import { getAccount } from "@/lib/accounts/view";
import type { Caller } from "@/lib/auth/caller";
import { listAllKeys } from "@/lib/keys/list";
import { loadTools, mayUseTool } from "@/lib/mcp/registry";
import { type ConsentRequest, mayActAs, mcpScopes } from "@/lib/oauth/consent";
import { isRestricted } from "@/lib/policy/restricted";
import { allowsScope, commonScopes, operatorScopes, type Scopes } from "@/lib/policy/scopes";
import { withDistinctNames } from "@/lib/policy/team-names";
import { toKeyView } from "@/lib/policy/view";
import { listTeams, type TeamView } from "@/lib/teams/membership";
import type { KeyChoice } from "./consent";

/** Keyward knows the operator's tools only by their scopes, and `mcp` allows those without one too. */
function operatorTools(scopes: Scopes): KeyChoice["tools"] {
  const named = operatorScopes()
    .filter(({ name }) => name.startsWith("mcp:") && allowsScope(scopes, name))
    .map(({ name, description = "" }) => ({ name: name.slice("mcp:".length), description }));
  return allowsScope(scopes, "mcp")
    ? [...named, { name: "", description: `Every ${named.length > 0 ? "other " : ""}tool of this server.` }]
    : named;
}

async function choicesIn(
  user: Caller,
  team: TeamView | null,
  { resource, extraScopes }: ConsentRequest,
): Promise<KeyChoice[]> {
  const [own, keys, account] = await Promise.all([
    loadTools(),
    listAllKeys(team ? { accountId: team.id, memberId: user.id } : user.id, "active"),
    getAccount(team?.id ?? user.id),
  ]);
  function toolsOf(keyScopes: Scopes, restricted: boolean): KeyChoice["tools"] {
    const scopes = commonScopes(keyScopes, account.scopes);
    if (resource) return operatorTools(scopes);
    const allowed = own.filter((tool) => mayUseTool(tool, scopes, { restricted, callsOnly: team !== null }));
    return allowed.map(({ name, description }) => ({ name, description }));
  }
  function allowedBy(keyScopes: Scopes, restricted: boolean): Pick<KeyChoice, "tools" | "missingScopes"> {
    const scopes = commonScopes(keyScopes, account.scopes);
    const missingScopes = extraScopes.filter((scope) => !allowsScope(scopes, scope));
    return { tools: toolsOf(keyScopes, restricted), missingScopes };
  }
  const fresh = (isForMcpOnly: boolean): KeyChoice => ({
    ...{ key: null, team, isForMcpOnly },
    ...allowedBy(isForMcpOnly ? mcpScopes(account.scopes, extraScopes) : null, isForMcpOnly || team !== null),
  });
  // Oldest first, which puts the default key on top.
  const existing = keys
    .filter((key) => mayActAs(key, user.id))
    .reverse()
    .map((key) => ({ key: toKeyView(key), team, isForMcpOnly: false, ...allowedBy(key.scopes, isRestricted(key)) }));
  if (account.activeKeys >= account.keyCap && existing.length > 0) return existing;
  // Keyward's own tools need more than the scope `mcp`.
  return [fresh(true), ...existing, ...(resource || team ? [] : [fresh(false)])];
}

/** What an app may act as: a new key or one of the user's, and the same in each of their teams. */
export async function keyChoices(user: Caller, request: ConsentRequest): Promise<[KeyChoice, ...KeyChoice[]]> {
  const teams = withDistinctNames(await listTeams(user.id));
  const all = await Promise.all([null, ...teams].map((team) => choicesIn(user, team, request)));
  return all.flat() as [KeyChoice, ...KeyChoice[]];
}

import { getAccount } from "@/lib/accounts/view";
import type { Caller } from "@/lib/auth/caller";
import { loadTools, mayUseTool } from "@/lib/mcp/registry";
import { type ConsentRequest, keysToActAs, mcpScopes } from "@/lib/oauth/consent";
import { isRestricted } from "@/lib/policy/restricted";
import { allowsScope, commonScopes, operatorScopes, type Scopes } from "@/lib/policy/scopes";
import { withDistinctNames } from "@/lib/policy/team-names";
import { toKeyView } from "@/lib/policy/view";
import { listTeams, type TeamView } from "@/lib/teams/membership";
import type { KeyChoice } from "./consent";

/** Keyward knows the operator's tools only by their scopes. The scope `mcp` also allows tools that have no scope. */
function operatorTools(scopes: Scopes): KeyChoice["tools"] {
  const named = operatorScopes()
    .filter(({ name }) => name.startsWith("mcp:") && allowsScope(scopes, name))
    .map(({ name, description = "" }) => ({ name: name.slice("mcp:".length), description }));
  return allowsScope(scopes, "mcp")
    ? [...named, { name: "", description: `Every ${named.length > 0 ? "other " : ""}tool of this server.` }]
    : named;
}

type KeyChoices<List = KeyChoice[]> = { choices: List; isCut: boolean };
type Allowed = Pick<KeyChoice, "tools" | "managesKeys" | "missingScopes">;

async function choicesIn(
  user: Caller,
  team: TeamView | null,
  { resource, extraScopes }: ConsentRequest,
  search: string | undefined,
): Promise<KeyChoices> {
  const [own, { keys, isCut }, account] = await Promise.all([
    loadTools(),
    keysToActAs(user.id, team?.id, search),
    getAccount(team?.id ?? user.id),
  ]);
  function allowedBy(keyScopes: Scopes, restricted: boolean): Allowed {
    const scopes = commonScopes(keyScopes, account.scopes);
    const missingScopes = extraScopes.filter((scope) => !allowsScope(scopes, scope));
    if (resource) return { tools: operatorTools(scopes), managesKeys: false, missingScopes };
    const usable = own.filter((tool) => mayUseTool(tool, scopes, { restricted, callsOnly: team !== null }));
    const tools = usable.map(({ name, description }) => ({ name, description }));
    return { tools, managesKeys: usable.some((tool) => tool.managesKeys), missingScopes };
  }
  const newKeyChoice = (isForMcpOnly: boolean): KeyChoice => ({
    key: null,
    team,
    isForMcpOnly,
    ...allowedBy(isForMcpOnly ? mcpScopes(account.scopes, extraScopes) : null, isForMcpOnly || team !== null),
  });
  const existing = keys.map((key) => ({
    key: toKeyView(key),
    team,
    isForMcpOnly: false,
    ...allowedBy(key.scopes, isRestricted(key)),
  }));
  if (account.activeKeys >= account.keyCap && existing.length > 0) return { choices: existing, isCut };
  const choices = [newKeyChoice(true), ...existing];
  // Some of Keyward's own tools need more than the scope `mcp`, so for those a new unrestricted key is offered too.
  if (!resource && !team) choices.push(newKeyChoice(false));
  return { choices, isCut };
}

/** What an app may act as: a new key or one of the user's that match `search`, and the same in each of their teams. */
export async function keyChoices(
  user: Caller,
  request: ConsentRequest,
  search: string | undefined,
): Promise<KeyChoices<[KeyChoice, ...KeyChoice[]]>> {
  const teams = withDistinctNames(await listTeams(user.id));
  const all = await Promise.all([null, ...teams].map((team) => choicesIn(user, team, request, search)));
  return {
    choices: all.flatMap(({ choices }) => choices) as [KeyChoice, ...KeyChoice[]],
    isCut: all.some(({ isCut }) => isCut),
  };
}

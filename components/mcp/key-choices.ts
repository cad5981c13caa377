import { getAccount } from "@/lib/accounts/view";
import type { Caller } from "@/lib/auth/caller";
import { listAllKeys } from "@/lib/keys/list";
import { loadTools, mayUseTool } from "@/lib/mcp/registry";
import { mayActAs } from "@/lib/oauth/consent";
import { isRestricted } from "@/lib/policy/restricted";
import { commonScopes } from "@/lib/policy/scopes";
import { type KeyView, toKeyView } from "@/lib/policy/view";
import { listTeams, type TeamView } from "@/lib/teams/membership";
import type { KeyChoice } from "./consent";

async function choicesIn(user: Caller, team: TeamView | null): Promise<KeyChoice[]> {
  const [tools, keys, { scopes }] = await Promise.all([
    loadTools(),
    listAllKeys(team ? { accountId: team.id, memberId: user.id } : user.id, "active"),
    team ? getAccount(team.id) : user,
  ]);
  const toChoice = (key: KeyView | null): KeyChoice => {
    const powers = { restricted: key ? isRestricted(key) : team !== null, ofTeam: team !== null };
    const allowed = tools.filter((tool) => mayUseTool(tool, commonScopes(key?.scopes ?? null, scopes), powers));
    return { key, team, tools: allowed.map(({ name, description }) => ({ name, description })) };
  };
  // Oldest first, which puts the default key on top.
  return [
    ...keys
      .filter((key) => mayActAs(key, user.id))
      .reverse()
      .map(toKeyView),
    null,
  ].map(toChoice);
}

/** What an app may act as: the user's keys, then their own in each of their teams, each with a new one. */
export async function keyChoices(user: Caller): Promise<[KeyChoice, ...KeyChoice[]]> {
  const all = await Promise.all([null, ...(await listTeams(user.id))].map((team) => choicesIn(user, team)));
  return all.flat() as [KeyChoice, ...KeyChoice[]];
}

type Named = { id: string; name: string };

/** What the dashboard calls a user's own account, beside their teams. */
export const OWN_ACCOUNT = "Personal";

/** A page shows several spaces in a row as one, so a name is stored that way. */
export function collapseSpaces(name: string): string {
  return name.trim().replace(/\s+/g, " ");
}

/** Whether a reader would take two names for the same. */
export function looksAlike(left: string, right: string): boolean {
  const asSeen = (name: string): string =>
    collapseSpaces(name.replace(/\p{Default_Ignorable_Code_Point}/gu, "")).normalize("NFKC");
  return asSeen(left) === asSeen(right);
}

/** A tag that tells a team from one of the same name, or from the user's own account. Undefined if it needs none. */
export function teamTag({ id, name }: Named, teams: Named[]): string | undefined {
  if (teams.some((other) => other.id !== id && looksAlike(other.name, name))) return `#${id.slice(-4)}`;
  return looksAlike(name, OWN_ACCOUNT) ? "(team)" : undefined;
}

/** `teams` for a list to choose from: each name has its tag, where it needs one. */
export function withDistinctNames<Team extends Named>(teams: Team[]): Team[] {
  return teams.map((team) => {
    const nameAndTag = [team.name, teamTag(team, teams)];
    return { ...team, name: nameAndTag.filter(Boolean).join(" ") };
  });
}

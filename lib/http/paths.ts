/** The path that a team's pages are under. Without a team, it is that of the user's own pages. */
export function homeOf(teamId: string | null | undefined): string {
  return teamId ? `/teams/${teamId}` : "/dashboard";
}

/** Returns the invitation's token, if `path` is that of an invitation's page. */
export function invitationIn(path: unknown): string | undefined {
  return /^\/invite\?token=([\w-]{1,100})$/.exec(String(path))?.[1];
}

/** Where an account's pages are: a team's, or with null the user's own. */
export function homeOf(teamId: string | null | undefined): string {
  return teamId ? `/teams/${teamId}` : "/dashboard";
}

/** The token of the invitation that someone is on their way to, if they are. */
export function invitationIn(path: unknown): string | undefined {
  return /^\/invite\?token=([\w-]{1,100})$/.exec(String(path))?.[1];
}

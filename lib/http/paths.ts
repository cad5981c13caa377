/** Where an account's pages are: a team's, or with null the user's own. */
export function homeOf(teamId: string | null | undefined): string {
  return teamId ? `/teams/${teamId}` : "/dashboard";
}

import { ADMIN_ACCOUNT_PATH, type Operation, splitRoute, TEAM_PATH } from "./operation";

/** The paths that are for admins alone, and for a team's members alone. */
const RESERVED_PATHS = { admin: "/api/admin/", member: TEAM_PATH };

/**
 * Throws if a declaration would let in more than its path suggests. The permission tests believe the declaration, so
 * they would not notice.
 */
export function requireSoundAccess({ route, access }: Pick<Operation, "route" | "access">): void {
  const { method, path } = splitRoute(route);
  if (/^\/api\/(teams|admin\/accounts)\/\{/.test(path)) {
    const isNamedId = path.startsWith(TEAM_PATH) || path.startsWith(ADMIN_ACCOUNT_PATH);
    if (!isNamedId) throw new Error(`${route}: the team or account in a path must be named {id}`);
  }
  for (const [who, start] of Object.entries(RESERVED_PATHS)) {
    if (path.startsWith(start) !== (access.who === who))
      throw new Error(`${route}: a path begins with ${start} exactly if its access is { who: "${who}" }`);
  }
  // A search is a POST only to keep what it looks for out of URLs.
  const onlyReads = method === "GET" || path.endsWith("/find");
  const scope = "orScope" in access ? access.orScope : undefined;
  if (scope?.endsWith(":read") && !onlyReads)
    throw new Error(`${route}: the scope ${scope} may only open a GET, or a POST to a path that ends in /find`);
}

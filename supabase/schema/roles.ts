// Who may do what in a team. Both the code and the policies go by this table, so after a change, generate a migration.

export const ROLES = ["member", "admin", "owner"] as const;

export type Role = (typeof ROLES)[number];

/** The least role that has each power. Every member may see keys and usage, manage their own keys, and leave. */
const LEAST_ROLE = {
  "manage every key": "admin",
  "create shared keys": "admin",
  "read the activity": "admin",
  "invite and remove people": "admin",
  "invite and remove owners": "owner",
  "change roles": "owner",
  "rename the team": "owner",
  "delete the team": "owner",
} as const satisfies Record<string, Role>;

export type Power = keyof typeof LEAST_ROLE;

export function rolesThatMay(power: Power): Role[] {
  return ROLES.slice(ROLES.indexOf(LEAST_ROLE[power]));
}

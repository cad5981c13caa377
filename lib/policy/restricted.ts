import { isOfTeam } from "./roles";

const RESTRICTIONS = ["scopes", "expiresAt", "allowedIps", "rateLimit", "quota"] as const;

type Key = Record<(typeof RESTRICTIONS)[number], unknown> & Parameters<typeof isOfTeam>[0];

/** A restricted key may not manage keys; otherwise it could mint one without its limits, or a member's outgrow their role. */
export function isRestricted(key: Key): boolean {
  return RESTRICTIONS.some((field) => key[field] !== null) || isOfTeam(key);
}

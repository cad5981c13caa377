import { type Power, type Role, rolesThatMay } from "@/supabase/schema/roles";

export { type Power, ROLES, type Role, rolesThatMay } from "@/supabase/schema/roles";

/** Someone acting in a team. */
export type Membership = { memberId: string; role: Role };

/** Whose a key is. Outside a team, `createdBy` is null and `shared` is false. */
export type Ownership = { createdBy: string | null; shared: boolean };

export function may(role: Role, power: Power): boolean {
  return rolesThatMay(power).includes(role);
}

/** What it takes to invite or remove someone of this role. */
export function powerOver(role: Role): Power {
  return role === "owner" ? "invite and remove owners" : "invite and remove people";
}

/** The member whose key it is. Null for a shared key, and for one of no team. */
export function holderOf({ createdBy, shared }: Ownership): string | null {
  return shared ? null : createdBy;
}

export function isOfTeam({ createdBy, shared }: Ownership): boolean {
  return shared || createdBy !== null;
}

/** `member` is absent for an account's own keys, and for the operator's admins. */
export function mayChangeKey(member: Membership | undefined, key: Ownership): boolean {
  return !member || holderOf(key) === member.memberId || may(member.role, "manage every key");
}

/** Whoever rotates a key gets its secret, so a member's own key may be rotated by that member alone. */
export function mayRotateKey(member: Membership | undefined, key: Ownership): boolean {
  const holderId = holderOf(key);
  if (holderId === null) return mayChangeKey(member, key);
  return holderId === member?.memberId;
}

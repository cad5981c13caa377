// The conditions that policies are made of. A session belongs to the account `auth.uid()`. If the setting
// `keyward.team_id` names a team that it is a member of, it acts in that team. The functions are in supabase/sql/teams.sql.
import { type SQL, sql } from "drizzle-orm";
import { type Power, rolesThatMay } from "./roles";

export const isOwn = sql`account_id = (select keyward.acting_account())`;

/** Outside a team, an account has every power over its own rows. */
export function hasPower(power: Power): SQL {
  const roles = rolesThatMay(power).map((role) => `'${role}'`);
  return sql.raw(`coalesce((select keyward.acting_role()) in (${roles.join(", ")}), true)`);
}

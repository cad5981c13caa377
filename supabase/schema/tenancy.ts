// The conditions that policies are made of. A session is one account's, `auth.uid()`. With the setting `keyward.team_id`
// it acts in that team instead, if it is a member. The two functions are in the migration that adds teams.
import { type SQL, sql } from "drizzle-orm";
import { type Power, rolesThatMay } from "./roles";

export const isOwn = sql`account_id = (select keyward.acting_account())`;

/** Outside a team, an account has every power over its own rows. */
export function hasPower(power: Power): SQL {
  const roles = rolesThatMay(power).map((role) => `'${role}'`);
  return sql.raw(`coalesce((select keyward.acting_role()) in (${roles.join(", ")}), true)`);
}

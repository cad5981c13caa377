import { sql } from "drizzle-orm";
import { check, foreignKey, index, pgPolicy, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { authenticatedRole } from "drizzle-orm/supabase";
import { accounts } from "./accounts";
import { instant, keyward } from "./base";
import { ROLES } from "./roles";

/** A team is an account. A trigger revokes a member's own keys when their row goes. */
export const teamMembers = keyward.table(
  "team_members",
  {
    teamId: uuid()
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    accountId: uuid()
      .notNull()
      .references(() => accounts.id, { onDelete: "cascade" }),
    role: text({ enum: ROLES }).notNull(),
    createdAt: instant().notNull().defaultNow(),
  },
  (table) => [
    primaryKey({ columns: [table.teamId, table.accountId] }),
    index("team_members_by_account").on(table.accountId),
    check("team_members_role", sql.raw(`role in (${ROLES.map((role) => `'${role}'`).join(", ")})`)),
    pgPolicy("select_own", {
      for: "select",
      to: authenticatedRole,
      using: sql`team_id = (select keyward.acting_account())`,
    }),
  ],
);

/** An invitation is deleted when it is accepted or withdrawn, and when its sender leaves the team. */
export const teamInvitations = keyward
  .table(
    "team_invitations",
    {
      id: uuid().primaryKey().defaultRandom(),
      teamId: uuid().notNull(),
      senderId: uuid().notNull(),
      /** Null lets whoever has the link accept. */
      email: text(),
      role: text({ enum: ROLES }).notNull(),
      tokenHash: text().notNull().unique("team_invitations_token_hash_unique"),
      expiresAt: instant().notNull(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [
      index("team_invitations_by_sender").on(table.teamId, table.senderId),
      foreignKey({
        name: "team_invitations_sender_fk",
        columns: [table.teamId, table.senderId],
        foreignColumns: [teamMembers.teamId, teamMembers.accountId],
      }).onDelete("cascade"),
    ],
  )
  .enableRLS();

/** A row for each owner of a team that was deleted. It counts toward their cap on teams for a while. */
export const deletedTeams = keyward
  .table(
    "deleted_teams",
    {
      ownerId: uuid()
        .notNull()
        .references(() => accounts.id, { onDelete: "cascade" }),
      deletedAt: instant().notNull().defaultNow(),
    },
    (table) => [index("deleted_teams_by_owner").on(table.ownerId)],
  )
  .enableRLS();

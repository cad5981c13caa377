import { boolean, index, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { keyward } from "./base";
import { teamInvitations } from "./teams";

/** Someone who signed up from an invitation, and then had to confirm their email. It goes with the invitation. */
export const invitationSignUps = keyward
  .table(
    "invitation_sign_ups",
    {
      invitationId: uuid()
        .notNull()
        .references(() => teamInvitations.id, { onDelete: "cascade" }),
      /** Not a foreign key: a user has no account until they first sign in. */
      userId: uuid().notNull(),
      /** The invitation's token, encrypted, to lead them back to it in any browser. */
      sealedToken: text().notNull(),
      /** This user exists only because the invitation admitted one newcomer. */
      isAdmitted: boolean().notNull(),
    },
    (table) => [
      primaryKey({ columns: [table.invitationId, table.userId] }),
      index("invitation_sign_ups_by_user").on(table.userId),
    ],
  )
  .enableRLS();

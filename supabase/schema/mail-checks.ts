import { boolean, text } from "drizzle-orm/pg-core";
import { keyward } from "./base";

/** Settings of a project's Auth that show only when someone uses them, as they were last seen. `keyward doctor` reads it. */
export const mailChecks = keyward
  .table("mail_checks", {
    name: text({ enum: ["sign-up template", "new-email template", "secure email change"] }).primaryKey(),
    passed: boolean().notNull(),
  })
  .enableRLS();

import { index, text, uuid } from "drizzle-orm/pg-core";
import { accounts } from "./accounts";
import { instant, keyward } from "./base";

/** What a request with an `Idempotency-Key` was answered, for when it comes again. */
export const rememberedAnswers = keyward
  .table(
    "remembered_answers",
    {
      /** A hash of that key, the caller and the operation. */
      id: text().primaryKey(),
      actorId: uuid()
        .notNull()
        .references(() => accounts.id, { onDelete: "cascade" }),
      /** The request and its answer, encrypted under the server secret and the key, which is stored nowhere. */
      sealed: text(),
      createdAt: instant().notNull().defaultNow(),
    },
    (table) => [
      index("remembered_answers_by_actor").on(table.actorId),
      index("remembered_answers_by_age").on(table.createdAt),
    ],
  )
  .enableRLS();

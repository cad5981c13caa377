import type { auditEvents } from "@/supabase/schema/audit";

/** Who reads a log. Only an admin may learn who, besides a team's members, changed an account, or from where. */
export type Reader = "admin" | "customer";

type Row = typeof auditEvents.$inferSelect;

/** The stored label of whoever reports a leak. */
export const LEAK_REPORTER = "Leak report";

/** An admin's restricted key is no admin. */
export function readerOf(caller: { isAdmin: boolean; key: { restricted: boolean } | null }): Reader {
  return caller.isAdmin && !caller.key?.restricted ? "admin" : "customer";
}

/** The event as `reader` may see it. */
export function shownTo(reader: Reader, row: Row): Row {
  if (reader === "admin" || row.actorId === row.accountId || row.actorRole !== null) return row;
  const nobody = { ...row, actorId: null, actorKeyId: null, ip: null, requestId: null };
  if (row.actorId !== null) return { ...nobody, actorLabel: "an administrator", credential: "admin" };
  return row.actorLabel === LEAK_REPORTER ? { ...nobody, actorLabel: "a report" } : row;
}

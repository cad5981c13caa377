import type { auditEvents } from "@/supabase/schema/audit";

/** Who is reading an audit log. Only an admin is shown the name and address of an outsider who changed an account. */
export type Reader = "admin" | "customer";

type Row = typeof auditEvents.$inferSelect;

/** The stored label of whoever reports a leak. */
export const LEAK_REPORTER = "Leak report";

/** An admin who uses a restricted key reads as a customer. */
export function readerOf(caller: { isAdmin: boolean; key: { restricted: boolean } | null }): Reader {
  return caller.isAdmin && !caller.key?.restricted ? "admin" : "customer";
}

/** The event as `reader` may see it. */
export function shownTo(reader: Reader, row: Row): Row {
  const isByOwnerOrMember = row.actorId === row.accountId || row.actorRole !== null;
  if (reader === "admin" || isByOwnerOrMember) return row;
  const anonymous = { ...row, actorId: null, actorKeyId: null, ip: null, requestId: null };
  const isByAdmin = row.actorId !== null;
  if (isByAdmin) return { ...anonymous, actorLabel: "an administrator", credential: "admin" };
  return row.actorLabel === LEAK_REPORTER ? { ...anonymous, actorLabel: "a report" } : row;
}

import { appSlug } from "@/lib/base/settings";
import { csvResponse } from "@/lib/http/csv";
import { defineAccountOperation } from "@/lib/operations/define";
import { pageOf } from "@/lib/operations/operation";
import { auditCsv } from "./csv";
import { auditEventSchema, auditExportSchema, listAudit } from "./list";
import { readerOf } from "./reader";

export const list = defineAccountOperation({
  route: "GET /audit",
  summary: "Read the audit log",
  access: [{ who: "owner", orScope: "keys:read" }, { who: "member", power: "read the activity" }, { who: "admin" }],
  query: auditExportSchema,
  answers: { 200: pageOf("events", auditEventSchema) },
  async run({ actor, caller, query: { format, ...filter } }) {
    const reader = readerOf({ isAdmin: caller.isAdmin, key: actor.key });
    if (format === "csv") return csvResponse(await auditCsv(actor, reader, filter), `${appSlug()}-activity.csv`);
    const { items, nextCursor } = await listAudit(actor, reader, filter);
    return { events: items, nextCursor };
  },
});

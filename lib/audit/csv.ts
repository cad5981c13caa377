import type { Tenant } from "@/lib/db/client";
import { csvRows } from "@/lib/http/csv";
import { type AuditEvent, type AuditQuery, listAudit } from "./list";
import type { Reader } from "./reader";

const HEADER = [
  "time",
  "event",
  "key_id",
  "key_name",
  "actor",
  "credential",
  "actor_key_id",
  "ip",
  "request_id",
  "details",
];

function toCells({ createdAt, type, keyId, keyName, actor, ip, requestId, details }: AuditEvent): unknown[] {
  return [
    createdAt,
    type,
    keyId,
    keyName,
    actor.label,
    actor.credential,
    actor.keyId,
    ip,
    requestId,
    JSON.stringify(details),
  ];
}

/** Every matching event as CSV, read a page at a time. */
export async function auditCsv(
  tenant: Tenant,
  reader: Reader,
  filter: AuditQuery,
): Promise<ReadableStream<Uint8Array>> {
  const readPage = (cursor?: string): ReturnType<typeof listAudit> =>
    listAudit(tenant, reader, { ...filter, limit: 1000, cursor });
  // Read before the response starts, so that an outage is still a 503.
  let page = await readPage();
  return new ReadableStream({
    start: (controller) => controller.enqueue(csvRows([], HEADER)),
    async pull(controller) {
      controller.enqueue(csvRows(page.items.map(toCells)));
      if (page.nextCursor) page = await readPage(page.nextCursor);
      else controller.close();
    },
  });
}

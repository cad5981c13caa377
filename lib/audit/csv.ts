import type { Tenant } from "@/lib/db/client";
import { csvStream } from "@/lib/http/csv";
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

async function* allEvents(tenant: Tenant, reader: Reader, filter: AuditQuery): AsyncIterable<AuditEvent[]> {
  let cursor: string | undefined;
  do {
    const page = await listAudit(tenant, reader, { ...filter, limit: 1000, cursor });
    yield page.items;
    cursor = page.nextCursor;
  } while (cursor);
}

/** Every matching event as CSV, read a page at a time. */
export function auditCsv(tenant: Tenant, reader: Reader, filter: AuditQuery): Promise<ReadableStream<Uint8Array>> {
  return csvStream(HEADER, allEvents(tenant, reader, filter), toCells);
}

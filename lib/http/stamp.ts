import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { perThread } from "@/lib/base/per-thread";

// Next does not show a handler the socket, and passes on whatever X-Forwarded-For a client sends. So the front "stamps"
// each request: it adds a header with the socket's address. The header begins with a random secret that never leaves
// the process, so a client cannot forge it.
const HEADER = "x-keyward-stamp";
const stampSecret = perThread("stamp", () => String(getEnvironmentData(HEADER) ?? randomUUID()));

/** Lets the threads that are started from now on read this one's stamps. */
export function shareStamps(): void {
  setEnvironmentData(HEADER, stampSecret());
}

/** Marks a request on its way to Next with its peer address and a new request id, which is returned. */
export function stampRequest(request: IncomingMessage): string {
  const requestId = randomUUID();
  request.headers[HEADER] = `${stampSecret()} ${requestId} ${request.socket.remoteAddress ?? ""}`;
  return requestId;
}

export function readStamp(headers: Pick<Headers, "get">): { requestId?: string; peer?: string } {
  const [sentSecret, requestId, peer] = headers.get(HEADER)?.split(" ") ?? [];
  return sentSecret === stampSecret() ? { requestId, peer } : {};
}

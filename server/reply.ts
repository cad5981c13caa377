import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { type ApiError, errorBody, type HeaderFields } from "@/lib/base/errors";

export type Listener = (request: IncomingMessage, response: ServerResponse) => unknown;

export function send(
  response: ServerResponse,
  requestId: string,
  status: number,
  body: string,
  extraHeaders?: HeaderFields,
): void {
  // Node takes a flat list in which names and values alternate.
  const headers = [
    "Cache-Control",
    "no-store",
    "X-Request-Id",
    requestId,
    "Content-Length",
    String(Buffer.byteLength(body)),
  ];
  if (body && !extraHeaders?.["Content-Type"]) headers.push("Content-Type", "application/json");
  if (extraHeaders) headers.push(...Object.entries(extraHeaders).flat());
  response.writeHead(status, headers).end(body);
}

export function sendError(response: ServerResponse, error: ApiError, requestId: string = randomUUID()): void {
  send(response, requestId, error.status, JSON.stringify(errorBody(error)), error.headers);
}

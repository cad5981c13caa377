import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { ApiError, errorBody, toApiError } from "@/lib/base/errors";
import { log } from "@/lib/base/log";
import { redact } from "@/lib/base/redact";
import { settings } from "@/lib/base/settings";
import { MAX_BODY_BYTES, parseJson, tooLarge } from "@/lib/http/body";
import { clientAddress } from "@/lib/http/client-address";
import { stampRequest } from "@/lib/http/stamp";
import { metrics } from "@/lib/metrics/registry";
import { type Answer, SERVICE_ROUTES, type ServicePath } from "@/lib/verification/answer";
import { answerForward, FORWARD_PATH } from "@/lib/verification/forward";
import { requireServiceToken } from "@/lib/verification/service-token";
import { headersOf, whenEnded } from "./connections";
import { type Listener, send, sendError } from "./reply";
import type { PlainAnswer, ShortCut } from "./short-cut";

type Route = (request: IncomingMessage, response: ServerResponse, requestId: string) => Promise<void>;

/** Of the requests that the front answers itself, only one in this many is timed, to keep verifications cheap. */
const TIME_ONE_IN = 16;
/** The status that nginx records when the caller disconnects before the answer. */
const CALLER_LEFT = 499;

function readBody(request: IncomingMessage): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers["content-length"]) > MAX_BODY_BYTES) return reject(tooLarge());
    const chunks: Buffer[] = [];
    let size = 0;
    request.on("data", (chunk: Buffer) => {
      const wasWithinLimit = size <= MAX_BODY_BYTES;
      size += chunk.length;
      if (size <= MAX_BODY_BYTES) chunks.push(chunk);
      else if (wasWithinLimit) reject(tooLarge());
    });
    request.on("end", () => resolve(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
  });
}

function serviceRoute(answer: Answer): Route {
  return async (request, response, requestId) => {
    if (request.method !== "POST") throw new ApiError("method_not_allowed", "use POST", { Allow: "POST" });
    requireServiceToken(request.headers.authorization);
    const body = parseJson(await readBody(request), request.headers["content-type"]);
    send(response, requestId, 200, await answer(body, requestId));
  };
}

async function metricsRoute(request: IncomingMessage, response: ServerResponse, requestId: string): Promise<void> {
  requireServiceToken(request.headers.authorization);
  const { registry } = metrics();
  send(response, requestId, 200, await registry.metrics(), { "Content-Type": registry.contentType });
}

async function forwardRoute(request: IncomingMessage, response: ServerResponse, requestId: string): Promise<void> {
  const headers = headersOf(request);
  const ip = clientAddress(request.socket.remoteAddress, headers.get("x-forwarded-for"), settings().TRUSTED_PROXIES);
  const target = request.url?.slice(FORWARD_PATH.length) ?? "";
  send(response, requestId, 200, "", await answerForward(headers, target, ip));
}

const OWN_ROUTES = new Map<string, Route>([
  ...Object.entries(SERVICE_ROUTES).map(([path, answer]): [string, Route] => [path, serviceRoute(answer)]),
  ["/metrics", metricsRoute],
  [FORWARD_PATH, forwardRoute],
]);

/**
 * The path to route and log by. Some gateways append their caller's path to the forward route's. That part may hold
 * anything, so it is dropped.
 */
function pathOf(url: string): string {
  if (url.startsWith(`${FORWARD_PATH}/`)) return FORWARD_PATH;
  const queryStart = url.indexOf("?");
  return queryStart === -1 ? url : url.slice(0, queryStart);
}

/** Records a request when it ends. The query is left out, since a CLI login's token travels there. */
function recordWhenEnded(request: IncomingMessage, response: ServerResponse, path: string, requestId: string): void {
  const route = OWN_ROUTES.has(path) ? path : "next";
  const isRoutine = OWN_ROUTES.has(path) || path.startsWith("/_next/") || path === "/health";
  const level = isRoutine ? "debug" : "info";
  const started = performance.now();
  whenEnded(request, response, () => {
    const ms = performance.now() - started;
    const status = response.writableEnded ? response.statusCode : CALLER_LEFT;
    metrics().requestSeconds.observe({ route, status }, ms / 1000);
    log()[level](
      { requestId, method: request.method, path: redact(path), status, ms: Math.round(ms * 10) / 10 },
      "request",
    );
  });
}

/** Next answers 500 to some paths with a malformed % escape, so the front refuses them first. */
function isDecodable(path: string): boolean {
  try {
    decodeURIComponent(path);
    return true;
  } catch {
    return false;
  }
}

/** Answers the verification routes itself, far more cheaply than Next's router could, and passes the rest to `next`. */
export function createFront(next: Listener): Listener {
  const logsEverything = settings().LOG_LEVEL === "debug";
  let answered = 0;
  return (request, response) => {
    const path = pathOf(request.url ?? "/");
    const answer = OWN_ROUTES.get(path);
    if (answer) {
      const requestId = randomUUID();
      if (logsEverything || answered++ % TIME_ONE_IN === 0) recordWhenEnded(request, response, path, requestId);
      return answer(request, response, requestId).catch((error) =>
        sendError(response, toApiError(error, requestId), requestId),
      );
    }
    const requestId = stampRequest(request);
    recordWhenEnded(request, response, path, requestId);
    if (!isDecodable(path))
      return sendError(response, new ApiError("bad_path", "the path has a malformed % escape"), requestId);
    response.setHeader("X-Request-Id", requestId);
    // Only scripts and styles are compressed. Compression slows small answers, and their length can then leak a secret.
    if (!path.startsWith("/_next/")) request.headers["accept-encoding"] = "identity";
    return next(request, response);
  };
}

/**
 * Answers the service routes for requests that bypass node:http (see short-cut.ts). Those requests are not logged, so
 * there is no short cut at the debug level, where every request must be.
 */
export function createShortCut(): ShortCut | undefined {
  if (settings().LOG_LEVEL === "debug") return undefined;
  let answered = 0;
  return async ({ path, authorization, contentType, body }) => {
    const requestId = randomUUID();
    const stopTimer = answered++ % TIME_ONE_IN === 0 ? metrics().requestSeconds.startTimer() : undefined;
    let answer: PlainAnswer;
    try {
      requireServiceToken(authorization);
      const given = parseJson(body, contentType);
      answer = { status: 200, requestId, body: await SERVICE_ROUTES[path as ServicePath](given, requestId) };
    } catch (thrown) {
      const error = toApiError(thrown, requestId);
      answer = { status: error.status, requestId, body: JSON.stringify(errorBody(error)), headers: error.headers };
    }
    stopTimer?.({ route: path, status: answer.status });
    return answer;
  };
}

import { Agent, type IncomingMessage, type ServerResponse, request as sendRequest } from "node:http";
import { type ApiError, toApiError, unavailable } from "@/lib/base/errors";
import { awaitBody, type BodyStart } from "./await-body";
import { isHealthCheck, whenEnded } from "./connections";
import { descriptorShares } from "./descriptors";
import { type Listener, sendError } from "./reply";

/** next-app.ts has a lower limit. This one protects the front while Next's thread is too busy to apply that. */
const MAX_OPEN_REQUESTS = 5000;
/**
 * An upload is a request whose large body is still arriving. This is half of next-app.ts's limit, so that senders who
 * are slow on purpose cannot use all of it.
 */
const MAX_OPEN_UPLOADS = 256;
const MAX_OPEN_HEALTH_CHECKS = 1000;

/** Each kind of request has a limit of its own, so that a flood of one kind cannot shut out another. */
type Kind = "request" | "upload" | "health";

/** These headers concern a single connection. The front has dealt with them, so they are not passed on. */
const HOP_BY_HOP_HEADERS = ["connection", "keep-alive", "upgrade", "expect", "te", "trailer"];

function passAnswer(answer: IncomingMessage, response: ServerResponse): void {
  for (const [name, value] of Object.entries(answer.headers))
    if (value !== undefined && name !== "transfer-encoding" && !HOP_BY_HOP_HEADERS.includes(name))
      response.setHeader(originalCase(answer, name), value);
  response.writeHead(answer.statusCode ?? 500, answer.statusMessage);
  // A stream's headers go out at once, even if its first part is slow to come.
  if (answer.headers["content-type"]?.includes("stream")) response.flushHeaders();
  answer.on("error", () => response.destroy()).pipe(response);
}

/** A header's name in the letter case that Next sent. */
function originalCase({ rawHeaders }: IncomingMessage, name: string): string {
  return rawHeaders.find((text, index) => index % 2 === 0 && text.toLowerCase() === name) ?? name;
}

function refuse(response: ServerResponse, error: ApiError): void {
  if (!response.headersSent) sendError(response, error, String(response.getHeader("X-Request-Id")));
}

/** Node refuses to send some messages that its own parser accepted. That must fail one request, not the process. */
function fail(response: ServerResponse, error: unknown): void {
  if (response.headersSent) response.destroy();
  refuse(response, toApiError(error, String(response.getHeader("X-Request-Id"))));
}

function kindOf(request: IncomingMessage, body: BodyStart): Kind {
  if (!body.isWhole) return "upload";
  return isHealthCheck(request) ? "health" : "request";
}

/** The most open requests of each kind, lowered where the process has too few file descriptors. */
function openLimits(): Record<Kind, number> {
  const all = descriptorShares().relayedRequests;
  return {
    request: Math.min(MAX_OPEN_REQUESTS, (all * 3) / 4),
    upload: Math.min(MAX_OPEN_UPLOADS, all / 8),
    health: Math.min(MAX_OPEN_HEALTH_CHECKS, all / 8),
  };
}

/**
 * Passes each request to the server at a local socket, once its body has arrived. A large body and every answer are
 * streamed. If the caller disconnects, the relayed request is ended too.
 */
export function createRelay(socketPath: () => string): Listener {
  const agent = new Agent({ keepAlive: true });
  const limits = openLimits();
  const open: Record<Kind, number> = { request: 0, upload: 0, health: 0 };

  function relay(request: IncomingMessage, response: ServerResponse, body: BodyStart): void {
    if (request.socket.destroyed) return;
    const kind = kindOf(request, body);
    if (open[kind] >= limits[kind]) {
      request.resume();
      throw unavailable("the server is overloaded");
    }
    const { method, url: path, headers } = request;
    for (const name of HOP_BY_HOP_HEADERS) delete headers[name];
    const onward = sendRequest({ socketPath: socketPath(), agent, method, path, headers, setHost: false });
    let answer: IncomingMessage | undefined;
    open[kind]++;
    whenEnded(request, response, () => {
      open[kind]--;
      if (answer?.complete && onward.writableFinished) return;
      // The rest of an unread body is thrown away, so that the caller's connection can be used again.
      request.unpipe(onward).resume();
      onward.destroy();
    });
    onward.on("response", (given) => {
      answer = given;
      try {
        passAnswer(given, response);
      } catch (error) {
        fail(response, error);
      }
    });
    onward.on("error", () => {
      if (!response.destroyed) refuse(response, unavailable("the app is restarting"));
    });
    for (const chunk of body.chunks) onward.write(chunk);
    if (body.isWhole) onward.end();
    else request.pipe(onward);
  }

  return (request, response) =>
    awaitBody(request, response)
      .then((body) => relay(request, response, body))
      .catch((error) => fail(response, error));
}

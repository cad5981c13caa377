import { Agent, type IncomingMessage, type ServerResponse, request as sendRequest } from "node:http";
import { type ApiError, toApiError, unavailable } from "@/lib/base/errors";
import { awaitBody, type BodyStart } from "./await-body";
import { isHealthCheck, whenEnded } from "./connections";
import { descriptorShares } from "./descriptors";
import { type Listener, sendError } from "./reply";

/** Next has a lower bound of its own. This one holds while its thread is too busy to apply it. */
const MAX_OPEN_REQUESTS = 5000;
/** Requests whose large body is still coming. Senders that are slow on purpose get half of Next's 512 at most. */
const MAX_OPEN_UPLOADS = 256;
const MAX_OPEN_HEALTH_CHECKS = 1000;

/** Each kind has a bound of its own, so that none can keep another out. */
type Kind = "request" | "upload" | "health";

/** These concern one connection, and the front has dealt with them. */
const OF_CONNECTION = ["connection", "keep-alive", "upgrade", "expect", "te", "trailer"];

function passAnswer(answer: IncomingMessage, response: ServerResponse): void {
  for (const [name, value] of Object.entries(answer.headers))
    if (value !== undefined && name !== "transfer-encoding" && !OF_CONNECTION.includes(name))
      response.setHeader(spelling(answer, name), value);
  response.writeHead(answer.statusCode ?? 500, answer.statusMessage);
  // A stream's headers go out at once, even if its first part is slow to come.
  if (answer.headers["content-type"]?.includes("stream")) response.flushHeaders();
  answer.on("error", () => response.destroy()).pipe(response);
}

/** A header's name in the letter case that Next sent. */
function spelling({ rawHeaders }: IncomingMessage, name: string): string {
  return rawHeaders.find((text, index) => index % 2 === 0 && text.toLowerCase() === name) ?? name;
}

function refuse(response: ServerResponse, error: ApiError): void {
  if (!response.headersSent) sendError(response, error, String(response.getHeader("X-Request-Id")));
}

/** Node throws at some messages that it has itself parsed. That must fail one request, not the process. */
function fail(response: ServerResponse, error: unknown): void {
  if (response.headersSent) response.destroy();
  refuse(response, toApiError(error, String(response.getHeader("X-Request-Id"))));
}

function boundsOfKinds(): Record<Kind, number> {
  const all = descriptorShares().relayedRequests;
  return {
    request: Math.min(MAX_OPEN_REQUESTS, (all * 3) / 4),
    upload: Math.min(MAX_OPEN_UPLOADS, all / 8),
    health: Math.min(MAX_OPEN_HEALTH_CHECKS, all / 8),
  };
}

/**
 * Hands requests to the server at a local socket, each once its body has come. A large body and every answer are
 * streamed. A caller who leaves ends the request there too.
 */
export function createRelay(socketPath: () => string): Listener {
  const agent = new Agent({ keepAlive: true });
  const bounds = boundsOfKinds();
  const open: Record<Kind, number> = { request: 0, upload: 0, health: 0 };

  function relay(request: IncomingMessage, response: ServerResponse, body: BodyStart): void {
    if (request.socket.destroyed) return;
    const kind = body.isWhole ? (isHealthCheck(request) ? "health" : "request") : "upload";
    if (open[kind] >= bounds[kind]) {
      request.resume();
      throw unavailable("the server is overloaded");
    }
    const { method, url: path, headers } = request;
    for (const name of OF_CONNECTION) delete headers[name];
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
    onward.on("error", () => response.destroyed || refuse(response, unavailable("the app is restarting")));
    for (const chunk of body.chunks) onward.write(chunk);
    if (body.isWhole) onward.end();
    else request.pipe(onward);
  }

  return (request, response) =>
    awaitBody(request, response)
      .then((body) => relay(request, response, body))
      .catch((error) => fail(response, error));
}

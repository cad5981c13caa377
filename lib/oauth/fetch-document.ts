import { lookup } from "node:dns/promises";
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { get } from "node:https";
import { withDeadline } from "@/lib/base/deadline";
import { ipInRanges, isPublicIp } from "@/lib/base/ip";
import { settings } from "@/lib/base/settings";
import { parseJson } from "@/lib/http/body";
import { clientMetadata } from "./intake";

const TIMEOUT_MS = 2500;
const MAX_BYTES = 5 * 1024;

/**
 * Fetches a client ID metadata document, whose URL a stranger chose. Nothing may be sent to a private address. So the
 * host name is resolved once, its addresses are checked, and the connection goes to those same addresses. Redirects are
 * not followed.
 */
export async function fetchDocument(input: string | URL | Request): Promise<Response> {
  const url = new URL(String(input));
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const addresses = await withDeadline(
    lookup(url.hostname.replace(/^\[|\]$/g, ""), { all: true }),
    TIMEOUT_MS,
    () => new Error("DNS timed out"),
  );
  const allowed = settings().OAUTH_METADATA_NETWORKS ?? [];
  if (!addresses.every(({ address }) => isPublicIp(address) || ipInRanges(address, allowed)))
    throw new Error("the address is not public");
  const request = get(url, {
    signal,
    agent: false,
    headers: { accept: "application/json", "user-agent": "Keyward" },
    lookup: (_name, _options, done) => done(null, addresses),
  });
  // An error with no listener would stop the process. Once the response has begun, reading it throws that error too.
  request.on("error", () => {});
  const [response] = (await once(request, "response")) as [IncomingMessage];
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new Error("the document is too large");
    chunks.push(chunk);
  }
  if (response.statusCode !== 200) throw new Error(`the server answered ${response.statusCode}`);
  const document = {
    ...(parseJson(Buffer.concat(chunks), response.headers["content-type"]) as Record<string, unknown>),
  };
  return Response.json(
    { ...clientMetadata(document), client_id: document.client_id },
    { headers: { "cache-control": response.headers["cache-control"] ?? "" } },
  );
}

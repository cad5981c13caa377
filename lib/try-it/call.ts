// Calls the operator's API for someone who is trying a key. They choose all but the host, so none of it is trusted.
import { z } from "zod";
import { ApiError, fieldError } from "@/lib/base/errors";
import { settings } from "@/lib/base/settings";
import { fetchService } from "@/lib/http/outbound";

const TIMEOUT_SECONDS = 10;
const MAX_ANSWER_BYTES = 100_000;

export const trialSchema = z.strictObject({
  method: z.enum(["GET", "POST", "PUT", "PATCH", "DELETE"]),
  path: z.string().max(2000),
  body: z.string().optional(),
});

export type Trial = z.output<typeof trialSchema>;
export type TrialAnswer = { status: number; headers: [string, string][]; body: string; isCut?: boolean };

/**
 * Matches a `..` that the URL parser leaves in place, such as `..;` or `%252e%252e`. Some servers decode a path, or
 * drop what follows a semicolon, and then take it as a step up.
 */
const DISGUISED_DOT_DOT = /(^|\/|%(25)*(2f|5c))(\.|%(25)*2e){2}/i;

function urlUnder(base: string, path: string): string {
  const url = URL.parse(`${base}/${path.replace(/^\/+/, "")}`);
  if (url?.href.startsWith(`${base}/`) && !DISGUISED_DOT_DOT.test(url.pathname)) return url.href;
  throw fieldError("invalid_body", "path", `must stay under ${base}`);
}

/** Reads the answer until it ends, grows too large or runs out of time. A stream of events may never end by itself. */
async function readUpToLimit({ body }: Response): Promise<{ text: string; isCut: boolean }> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  let isCut = false;
  try {
    for await (const chunk of (body ?? []) as unknown as AsyncIterable<Uint8Array>) {
      chunks.push(chunk);
      size += chunk.length;
      isCut = size > MAX_ANSWER_BYTES;
      if (isCut) break;
    }
  } catch {
    isCut = true;
  }
  return { text: Buffer.concat(chunks).subarray(0, MAX_ANSWER_BYTES).toString(), isCut };
}

export async function callOperatorApi({ method, path, body }: Trial, token: string): Promise<TrialAnswer> {
  const { API_URL } = settings();
  if (!API_URL) throw new ApiError("not_found", "There is no API to try here.");
  const sentBody = (method !== "GET" && body) || undefined;
  const response = await fetchService(urlUnder(API_URL, path), {
    method,
    body: sentBody,
    headers: { authorization: `Bearer ${token}`, ...(sentBody && { "content-type": "application/json" }) },
    redirect: "manual",
    cache: "no-store",
    signal: AbortSignal.timeout(TIMEOUT_SECONDS * 1000),
  }).catch((error) => {
    const why =
      error.name === "TimeoutError" ? `did not answer within ${TIMEOUT_SECONDS} seconds` : "could not be reached";
    throw new ApiError("conflict", `The API ${why}.`);
  });
  const { text, isCut } = await readUpToLimit(response);
  const headers = [...response.headers].filter(([name]) => name !== "set-cookie");
  return { status: response.status, headers, body: text, isCut };
}

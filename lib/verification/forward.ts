// Forward auth: a gateway such as nginx, Caddy or Traefik asks here whether to let a request through. It says what the
// route needs in the query or in the first segment of the path.
import querystring from "node:querystring";
import { z } from "zod";
import { ApiError, errorBody, type HeaderFields } from "@/lib/base/errors";
import { parseInput } from "@/lib/http/input";
import { mainSpace } from "@/lib/policy/format";
import { toOperatorResource, withChallenge } from "@/lib/policy/resources";
import { scopesSchema, spaceSchema } from "@/lib/policy/schemas";
import { scopesInForce, verifyKey } from "./decide";
import { invalidCredential, readPresented, unauthenticated } from "./presented";
import { limitHeaders, refusal } from "./refusal";

export const forwardQuerySchema = z.object({
  space: spaceSchema.optional(),
  scope: z.array(z.string()).describe("Required scopes. Repeat the parameter, or separate them with commas."),
  resource: z
    .string()
    .max(2000)
    .optional()
    .describe("One of MCP_RESOURCES. An OAuth token for it then counts as its key."),
});

/** What the gateway's route needs of a key. */
type Needs = z.output<typeof forwardQuerySchema>;

export const FORWARD_PATH = "/api/auth/forward";

// Strict, and only known scopes: a mistyped name, or a scope cut short at a slash, must not ask for less.
const forwardPathSchema = z.strictObject({
  space: spaceSchema,
  scope: scopesSchema,
  resource: forwardQuerySchema.shape.resource,
});

function scopesIn(params: URLSearchParams): string[] {
  return params
    .getAll("scope")
    .flatMap((list) => list.split(/[ ,]/))
    .filter(Boolean);
}

/**
 * Some gateways append their caller's query to their own. Only the first `space` and `resource` count, and every
 * `scope` does, so a caller can add to what the route needs but never take from it.
 */
function readQuery(target: string): Needs {
  const query = new URLSearchParams(target);
  const given = {
    space: query.get("space") || undefined,
    scope: scopesIn(query),
    resource: query.get("resource") || undefined,
  };
  return parseInput(forwardQuerySchema, given, "invalid_query");
}

/** Only the first segment is the gateway's. The rest is its caller's, and is never decoded or resolved. */
function readPath(target: string): z.output<typeof forwardPathSchema> {
  const firstSegment = target.split(/[/?]/, 2)[1] ?? "";
  // A client made from the OpenAPI document escapes the segment as a whole.
  const params = new URLSearchParams(querystring.unescape(firstSegment));
  if (!params.has("space"))
    throw new ApiError("not_found", `no such route; the path must begin like ${FORWARD_PATH}/space=${mainSpace()}`);
  const given = { ...Object.fromEntries(params), space: params.get("space"), scope: scopesIn(params) };
  return parseInput(forwardPathSchema, given, "invalid_query");
}

async function verifyForGateway(
  headers: Pick<Headers, "get">,
  { space = mainSpace(), scope, resource }: Needs,
  ip: string | null,
): Promise<HeaderFields> {
  const presented = readPresented(headers);
  if (!presented) throw unauthenticated();
  const demand = { scopes: scope, ip, cost: 1, resource };
  const found = await verifyKey(presented.secret, space, demand);
  if (!found) throw invalidCredential(presented);
  const { key, verdict } = found;
  if (verdict.code !== "valid") throw refusal(verdict, demand, presented);
  return {
    "X-Keyward-Account-Id": key.account.id,
    "X-Keyward-Key-Id": key.id,
    "X-Keyward-Scopes": scopesInForce(key.account, key)?.join(" ") ?? "*",
    ...limitHeaders(verdict),
  };
}

/** nginx throws a subrequest's body away, so the error is repeated in a header, which must be ASCII. */
function repeatInHeader(error: unknown): never {
  if (!(error instanceof ApiError)) throw error;
  const body = JSON.stringify(errorBody(error)).replace(/[^\x20-\x7e]/g, "?");
  throw new ApiError(error.code, error.message, { ...error.headers, "X-Keyward-Error": body }, error.fields);
}

/**
 * Answers a gateway's subrequest: the headers of a 200, or a thrown error. A session is not accepted.
 * `target` is what follows `FORWARD_PATH` in the URL, undecoded.
 */
export async function answerForward(
  headers: Pick<Headers, "get">,
  target: string,
  ip: string | null,
): Promise<HeaderFields> {
  let needs: Needs | undefined;
  try {
    needs = target.startsWith("/") ? readPath(target) : readQuery(target);
    return await verifyForGateway(headers, needs, ip);
  } catch (error) {
    const resource = needs?.resource && toOperatorResource(needs.resource);
    return repeatInHeader(resource ? withChallenge(error, resource, needs?.scope) : error);
  }
}

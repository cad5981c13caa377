// These answer with what a credential is, so checking it is their whole work, and each brings its own handler.
import { withOneDeadline } from "@/lib/base/deadline";
import { readOptionalBody } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import type { ServedOperation } from "@/lib/operations/operation";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { describeCaller, meSchema } from "./caller";
import { issueToken, tokenRequestSchema, tokenSchema } from "./issue-token";
import { authenticateForWhoami } from "./whoami";
import { withAuth } from "./with-auth";

export const me = {
  route: "GET /api/me",
  summary: "Who is calling",
  access: { who: "caller" },
  answers: { 200: meSchema },
  errors: ["quota_exceeded", "read_only"],
  handler: withAuth((_request, { caller }) => Response.json(describeCaller(caller))),
} satisfies ServedOperation;

export const meAtRoot = { ...me, route: "GET /me" } satisfies ServedOperation;

export const meInDataSpace = {
  ...me,
  route: "GET /v1/me",
  summary: "Who is calling, for a key that was created with the space `data`",
  handler: withAuth((_request, { caller }) => Response.json(describeCaller(caller)), { space: "data" }),
} satisfies ServedOperation;

export const whoami = {
  route: "GET /api/whoami",
  summary: "Whose key this is, in any space, without spending its limits",
  access: { who: "key" },
  answers: { 200: meSchema },
  handler: publicRoute(async (_request, { exchange }) => {
    keepAliveForUsage();
    const caller = await authenticateForWhoami(exchange);
    return Response.json(describeCaller(caller));
  }),
} satisfies ServedOperation;

export const createToken = {
  route: "POST /api/tokens",
  summary: "Get a short-lived token that stands for a key",
  access: { who: "caller" },
  body: tokenRequestSchema,
  example: { ttlSeconds: 600 },
  answers: { 201: tokenSchema },
  errors: ["key_required"],
  handler: publicRoute(async (request, { exchange }) => {
    keepAliveForUsage();
    const wanted = await readOptionalBody(request, tokenRequestSchema);
    const token = await withOneDeadline(() => issueToken(exchange, wanted));
    return Response.json(token, { status: 201 });
  }),
} satisfies ServedOperation;

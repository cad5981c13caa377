// The texts of these routes' first errors are released, so each reads its own input.
import { z } from "zod";
import { authenticate } from "@/lib/auth/authenticate";
import { actorOf, type Caller } from "@/lib/auth/caller";
import { withOneDeadline } from "@/lib/base/deadline";
import { ApiError } from "@/lib/base/errors";
import { readJson } from "@/lib/http/body";
import type { Exchange } from "@/lib/http/exchange";
import { parseInput } from "@/lib/http/input";
import { publicRoute } from "@/lib/http/route";
import { okSchema, type ServedOperation } from "@/lib/operations/operation";
import { approveLogin, pollLogin, startLogin } from "./login";
import { approvalSchema, loginOptionsSchema, loginTokenSchema } from "./token";

const EXAMPLE = { sessionToken: "A_RANDOM_TEXT_OF_32_CHARACTERS_OR_MORE" };

export const start = {
  route: "POST /api/auth/cli",
  summary: "Start a login",
  access: { who: "anyone" },
  body: loginTokenSchema.extend(loginOptionsSchema.shape),
  example: EXAMPLE,
  answers: { 200: okSchema.extend({ expiresAt: z.iso.datetime(), code: z.string(), url: z.url() }) },
  errors: ["conflict"],
  handler: publicRoute(async (request, { exchange }) => {
    const body = await readJson(request);
    const token = loginTokenSchema.safeParse(body).data?.sessionToken;
    if (!token) throw new ApiError("invalid_body", "Invalid session token");
    const login = await startLogin(exchange, token, parseInput(loginOptionsSchema, body));
    return Response.json({ ok: true, ...login });
  }),
} satisfies ServedOperation;

/** The signed-in user. A missing or bad credential, and a key, all get the one released error. */
async function requireApprover(exchange: Exchange): Promise<Caller> {
  try {
    const { caller } = await authenticate(exchange, "POST", { userOnly: true, metered: false });
    return caller;
  } catch (error) {
    if (!(error instanceof ApiError) || error.code === "mfa_required") throw error;
    const isNoUser = error.status === 401 || error.code === "user_required";
    throw isNoUser ? new ApiError("unauthenticated", "Not authenticated") : error;
  }
}

export const approve = {
  route: "POST /api/auth/cli/complete",
  summary: "Approve a login",
  access: { who: "user" },
  body: approvalSchema,
  example: EXAMPLE,
  answers: { 200: okSchema },
  errors: ["expired", "conflict", "key_limit"],
  handler: publicRoute(async (request, { exchange }) => {
    const token = approvalSchema.safeParse(await readJson(request)).data?.sessionToken;
    if (!token) throw new ApiError("invalid_body", "sessionToken required");
    await withOneDeadline(async () => {
      const user = await requireApprover(exchange);
      await approveLogin(actorOf(user), token);
    });
    return Response.json({ ok: true });
  }),
} satisfies ServedOperation;

export const poll = {
  route: "GET /api/auth/cli/poll",
  summary: "Collect the key, once. Send X-Poll-Verifier if the login has a challenge",
  access: { who: "anyone" },
  query: z.object({ token: z.string() }),
  answers: {
    200: z.object({ status: z.enum(["pending", "ready"]), apiKey: z.string().optional() }),
    410: z.object({ status: z.literal("expired"), reason: z.literal("denied").optional() }),
  },
  errors: ["bad_verifier", "method_not_allowed"],
  handler: publicRoute(async (request, { exchange }) => {
    // Next answers HEAD with this handler too, which would use up the key and then drop it.
    if (request.method === "HEAD") throw new ApiError("method_not_allowed", "use GET", { Allow: "GET" });
    const token = new URL(request.url).searchParams.get("token");
    if (!token) throw new ApiError("invalid_query", "token required");
    const result = await pollLogin(exchange, token, request.headers.get("x-poll-verifier"));
    return Response.json(result, { status: result.status === "expired" ? 410 : 200 });
  }),
} satisfies ServedOperation;

import { authenticate } from "@/lib/auth/authenticate";
import { actorOf } from "@/lib/auth/caller";
import { withOneDeadline } from "@/lib/base/deadline";
import { ApiError } from "@/lib/base/errors";
import { approveLogin } from "@/lib/cli-login/login";
import { approvalSchema } from "@/lib/cli-login/token";
import { readJson } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";

export const POST = publicRoute(async (request, { exchange }) => {
  const token = approvalSchema.safeParse(await readJson(request)).data?.sessionToken;
  if (!token) throw new ApiError("invalid_body", "sessionToken required");
  await withOneDeadline(async () => {
    const { caller: user } = await authenticate(exchange, request.method, { userOnly: true, metered: false }).catch(
      (error) => {
        const isNoUser =
          error instanceof ApiError &&
          ((error.status === 401 && error.code !== "mfa_required") || error.code === "user_required");
        throw isNoUser ? new ApiError("unauthenticated", "Not authenticated") : error;
      },
    );
    await approveLogin(actorOf(user), token);
  });
  return Response.json({ ok: true });
});

import { issueToken, tokenRequestSchema } from "@/lib/auth/issue-token";
import { withOneDeadline } from "@/lib/base/deadline";
import { readOptionalBody } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";

export const POST = publicRoute(async (request, { exchange }) => {
  keepAliveForUsage();
  const wanted = await readOptionalBody(request, tokenRequestSchema);
  return Response.json(await withOneDeadline(() => issueToken(exchange, wanted)), { status: 201 });
});

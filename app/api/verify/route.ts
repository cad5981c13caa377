import { requireServiceToken } from "@/lib/auth/service-token";
import { readJson } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import { keepAliveForUsage } from "@/lib/usage/keep-alive";
import { answerVerify } from "@/lib/verification/verify";

/** For hosts that run plain Next. Under `keyward serve` the HTTP front answers first. */
export const POST = publicRoute(async (request) => {
  requireServiceToken(request.headers.get("authorization"));
  keepAliveForUsage();
  return Response.json(await answerVerify(await readJson(request)));
});

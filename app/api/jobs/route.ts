import { requireServiceToken } from "@/lib/auth/service-token";
import { publicRoute } from "@/lib/http/route";
import { runJobsOnce } from "@/lib/jobs/background";

export const POST = publicRoute(async (request) => {
  requireServiceToken(request.headers.get("authorization"));
  await runJobsOnce();
  return Response.json({ success: true });
});

/** Some platforms' schedulers can only send GET. */
export const GET = POST;

import { MAX_LEAK_REPORT_BYTES, readBody } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import { leakReportSchema, reportLeak } from "@/lib/keys/leaks";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";

export const POST = publicRoute(async (request, { exchange }) => {
  keepAliveForNotices();
  const { keys } = await readBody(request, leakReportSchema, MAX_LEAK_REPORT_BYTES);
  await reportLeak(exchange, keys);
  return Response.json({ accepted: true }, { status: 202 });
});

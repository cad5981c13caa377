import { sql } from "drizzle-orm";
import { query } from "@/lib/db/client";
import { publicRoute } from "@/lib/http/route";

/** Auth is not asked: keys verify without it, so its outage must not take an instance out of a load balancer. */
export const GET = publicRoute(async () => {
  await query((db) => db.execute(sql`select from keyward.user_api_keys limit 0`));
  return Response.json({ status: "ok" });
});

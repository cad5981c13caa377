import { authenticateAnyKey } from "@/lib/auth/authenticate";
import { actorOf } from "@/lib/auth/caller";
import { publicRoute } from "@/lib/http/route";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { keepAliveForUsage } from "@/lib/verification/keep-alive";
import { revoke } from "../handlers";

export const DELETE = publicRoute(async (request, { exchange }) => {
  keepAliveForNotices();
  keepAliveForUsage();
  const caller = await authenticateAnyKey(exchange);
  return revoke(request, actorOf(caller), { keyId: caller.key?.id ?? "" }, caller);
});

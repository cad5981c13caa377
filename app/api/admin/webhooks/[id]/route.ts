import { actorOf } from "@/lib/auth/caller";
import { withAdmin } from "@/lib/auth/management";
import { deleteWebhook } from "@/lib/webhooks/manage";

export const DELETE = withAdmin<{ id: string }>(async (_request, { caller, params }) => {
  await deleteWebhook(actorOf(caller), params.id);
  return Response.json({ success: true });
});

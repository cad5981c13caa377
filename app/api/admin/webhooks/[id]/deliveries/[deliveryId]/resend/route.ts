import { actorOf } from "@/lib/auth/caller";
import { withAdmin } from "@/lib/auth/management";
import { resendDelivery } from "@/lib/webhooks/deliveries";

export const POST = withAdmin<{ id: string; deliveryId: string }>(async (_request, { caller, params }) => {
  await resendDelivery(actorOf(caller), params.id, params.deliveryId);
  return Response.json({ success: true }, { status: 202 });
});

import { withAdmin } from "@/lib/auth/management";
import { readQuery } from "@/lib/http/input";
import { deliveryQuerySchema, listDeliveries } from "@/lib/webhooks/deliveries";

export const GET = withAdmin<{ id: string }>(async (request, { params }) => {
  const { items, nextCursor } = await listDeliveries(params.id, readQuery(request, deliveryQuerySchema));
  return Response.json({ deliveries: items, nextCursor });
});

import { withAdmin } from "@/lib/auth/management";
import { sendTestEvent } from "@/lib/webhooks/deliveries";

export const POST = withAdmin<{ id: string }>(async (_request, { params }) => {
  await sendTestEvent(params.id);
  return Response.json({ success: true }, { status: 202 });
});

import { actorOf } from "@/lib/auth/caller";
import { withAdmin } from "@/lib/auth/management";
import { deletePlan, planFieldsSchema, savePlan } from "@/lib/billing/plans";
import { readBody } from "@/lib/http/body";

export const PUT = withAdmin<{ id: string }>(async (request, { caller, params }) => {
  return Response.json(await savePlan(actorOf(caller), params.id, await readBody(request, planFieldsSchema)));
});

export const DELETE = withAdmin<{ id: string }>(async (_request, { caller, params }) => {
  await deletePlan(actorOf(caller), params.id);
  return Response.json({ success: true });
});
